"""What stock HTTP and gRPC clients find at the server's port."""

import http.client
import shutil
import ssl
import subprocess
from datetime import UTC, datetime, timedelta

import grpc
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

import equicast
from equicast.v1 import equicast_pb2 as pb
from harness import Code, ask, complaint, fetch, refused


def test_foreign_hosts_and_origins_are_refused(serve):
    server = serve("--allow-host", "games.example")
    for path in ("/", "/api/matches"):
        for headers in (
            {"Host": "other.example"},
            {"Host": "127.0.0.1.other.example"},
            {"Origin": "http://other.example"},
            {"Origin": "null"},
        ):
            assert fetch(server, path, **headers)[0] == 403
        for headers in ({"Host": "games.example:80"}, {"Host": "[::1]:1"}, {"Origin": f"http://{server.address}"}):
            assert fetch(server, path, **headers)[0] == 200


def test_metrics_answer_under_any_name(server):
    status, text = fetch(server, "/metrics", Host="equicast.cluster.example:50051")
    assert status == 200 and "equicast_open_matches 0" in text


def test_an_unknown_path_is_not_found(server):
    for path in ("/nothing", "/api/nothing", "/equicast.v1.EquicastService/Solve", "/assets/nothing.js"):
        assert fetch(server, path)[0] == 404
    for path in ("/equicast.v1.EquicastService/Nothing", "/other.Service/Call"):
        with refused(Code.UNIMPLEMENTED):
            server.methods().channel.unary_unary(path)(b"")


def test_gzip_requests_are_read(server):
    zeros = {"shape": [40, 40], "payoffs": [{"values": [0] * 1600}] * 2}
    answer = server.methods().start(
        "GetGame", pb.GetGameRequest(game={"game": zeros}), compression=grpc.Compression.Gzip
    )
    assert answer.game.shape == [40, 40]


@pytest.mark.parametrize("compression", [None, grpc.Compression.Gzip])
def test_an_oversized_message_is_resource_exhausted(server, compression):
    request = pb.GetGameRequest(game={"file": {"content": bytes(65 << 20)}})
    with refused(Code.RESOURCE_EXHAUSTED, "64 MiB"):
        server.methods().start("GetGame", request, compression=compression)


def certificate_in(folder, *, authority):
    """The flags that serve a new self-signed certificate, and its file."""
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=localhost")
    now, day, pem = datetime.now(UTC), timedelta(days=1), serialization.Encoding.PEM
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    builder = builder.add_extension(x509.SubjectAlternativeName([x509.DNSName("localhost")]), False)
    builder = builder.add_extension(x509.BasicConstraints(authority, None), True)
    (file := folder / "cert.pem").write_bytes(builder.sign(key, hashes.SHA256()).public_bytes(pem))
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (folder / "key.pem").write_bytes(private)
    return ["--tls-cert", file, "--tls-key", folder / "key.pem"], file


def by_name(server):
    return server.address.replace("127.0.0.1", "localhost")


def test_tls_serves_grpc(serve, tmp_path):
    flags, trusted = certificate_in(tmp_path, authority=False)
    address = by_name(serve(*flags))
    assert ask("play", "chicken", "-n", 10, "--server", address, "--tls-ca", trusted)["rounds"] == 10
    with equicast.connect(address, tls_ca=trusted) as client:
        assert len(client.matches()) == 1
    assert "--tls-ca" in complaint("match", "list", "--server", address)
    assert "TLS" in complaint("serve", "--listen", "127.0.0.1:0", "--tls-cert", trusted, "--tls-key", trusted)


def test_tls_serves_http_1(serve, tmp_path):
    flags, trusted = certificate_in(tmp_path, authority=False)
    context = ssl.create_default_context(cafile=trusted)
    context.set_alpn_protocols(["http/1.1"])
    connection = http.client.HTTPSConnection(by_name(serve(*flags)), context=context, timeout=30)
    connection.request("GET", "/metrics")
    assert b"equicast_open_matches" in connection.getresponse().read()


def test_a_certificate_marked_as_an_authority_gets_advice_that_works(serve, tmp_path):
    """That is what a plain `openssl req -x509` makes."""
    flags, trusted = certificate_in(tmp_path, authority=True)
    advice = complaint("match", "list", "--server", by_name(serve(*flags)), "--tls-ca", trusted)
    assert "CA:FALSE" in advice
    if not shutil.which("openssl"):
        pytest.skip("the advice needs openssl")
    command = advice[advice.rindex("openssl req") :].replace("HOST", "localhost")
    subprocess.run(command, shell=True, cwd=tmp_path, check=True, capture_output=True, timeout=60)
    assert ask("match", "list", "--server", by_name(serve(*flags)), "--tls-ca", trusted) == []
