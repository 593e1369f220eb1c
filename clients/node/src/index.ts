/** A small agent for equicast. Field names are the proto's, in camel case. */

import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import * as grpc from "@grpc/grpc-js";
import { loadSync, type ServiceDefinition } from "@grpc/proto-loader";

const PATIENCE_MILLISECONDS = 60_000;
const proto = fileURLToPath(new URL("../proto/equicast/v1/equicast.proto", import.meta.url));
const service = loadSync(proto, { longs: Number, defaults: true })["equicast.v1.EquicastService"] as ServiceDefinition;

/** Something was refused or failed. `code` is its gRPC status. */
export class EquicastError extends Error {
  constructor(
    message: string,
    readonly code: grpc.status,
  ) {
    super(message);
  }
}

export interface ConnectOptions {
  /** Defaults to EQUICAST_TOKEN. */
  token?: string;
  /** The PEM file of a certificate to trust; turns TLS on. */
  tlsCa?: string;
}

export interface NewMatch {
  /** A built-in game. */
  game: string;
  seats: string[];
  rounds: number;
  seed?: number;
}

export interface JoinOptions {
  /** The first open seat if left out. */
  seat?: number;
  name?: string;
  /** 16 bytes or more. With the same one, another run takes the seat back. */
  secret?: string;
}

/** A request for a seat's move. */
export interface Turn {
  matchId: string;
  seat: number;
  round: number;
  /** The probability of each joint action of the opponents. Empty, with no best response, if there is no adviser. */
  forecast: number[];
  bestResponse?: number;
  /** Every seat's action in the round before. */
  lastActions: number[];
  /** Moves. A forecast of your own is scored. An illegal action throws here, and the turn stays open. */
  play(action: number | undefined, forecast?: number[]): void;
}

/** The main fields of a result; the proto's Summary has the rest. */
export interface Summary {
  rounds: number;
  shape: number[];
  joint: number[];
  ceGap: number;
  ceDistance?: number;
  verdict: { status: string; text: string };
  players: { agent: string; meanPayoff: number; swapRegret: number; calibrationL1?: number }[];
}

interface Event {
  joined?: { matchId: string; seat: number; game: { shape: number[] } };
  turn?: Omit<Turn, "play">;
  end?: object;
  refusal?: { code: grpc.status; message: string; round: number };
}

function failure(error: unknown): EquicastError {
  const { code, details, message } = error as grpc.ServiceError;
  return error instanceof EquicastError ? error : new EquicastError(details ?? message, code ?? grpc.status.UNKNOWN);
}

export class Client {
  readonly #channel: grpc.Client;
  readonly #metadata = new grpc.Metadata();

  constructor(address: string, { token = process.env.EQUICAST_TOKEN, tlsCa }: ConnectOptions) {
    const credentials = tlsCa ? grpc.credentials.createSsl(readFileSync(tlsCa)) : grpc.credentials.createInsecure();
    this.#channel = new grpc.Client(address, credentials, {
      "grpc.max_receive_message_length": -1,
      "grpc.initial_reconnect_backoff_ms": 100,
      "grpc.max_reconnect_backoff_ms": 1000,
      "grpc.keepalive_time_ms": 20_000,
    });
    if (token) this.#metadata.set("authorization", `Bearer ${token}`);
  }

  close(): void {
    this.#channel.close();
  }

  #call<T>(name: string, request: object): Promise<T> {
    const { path, requestSerialize, responseDeserialize } = service[name];
    return new Promise((resolve, reject) => {
      const settle = (error: unknown, answer?: object) => (error ? reject(failure(error)) : resolve(answer as T));
      this.#channel.makeUnaryRequest(path, requestSerialize, responseDeserialize, request, this.#metadata, settle);
    });
  }

  /** Starts a match and returns its id. */
  async createMatch({ game, ...rest }: NewMatch): Promise<string> {
    return (await this.#call<{ match: { id: string } }>("CreateMatch", { game: { name: game }, ...rest })).match.id;
  }

  /** A match's result so far. */
  async summary(matchId: string): Promise<Summary> {
    return (await this.#call<{ summary: Summary }>("GetMatch", { matchId })).summary;
  }

  /** A seat's turns until its match ends; with no id, of any open seat. It reconnects by itself. */
  async *join(matchId = "", options: JoinOptions = {}): AsyncGenerator<Turn> {
    const { path, requestSerialize, responseDeserialize } = service.Play;
    const join = { matchId, ...options, secret: options.secret ?? randomBytes(16).toString("hex") };
    let [offered, actions, lostSince] = [0, 0, 0];
    let lastMove: { round: number; [field: string]: unknown } | undefined;
    let stream: grpc.ClientDuplexStream<object, object>;
    const send = (command: object) => stream.writable && stream.write({ commands: [command] });
    const offer = (turn: Omit<Turn, "play">): Turn => ({
      ...turn,
      play(action, forecast) {
        if (action === undefined || !Number.isInteger(action) || action < 0 || action >= actions) {
          throw new EquicastError(
            `seat ${turn.seat} has no action ${action}; its actions run from 0 to ${actions - 1}`,
            grpc.status.INVALID_ARGUMENT,
          );
        }
        lastMove = { matchId: turn.matchId, seat: turn.seat, round: turn.round, action, forecast };
        send({ move: lastMove });
      },
    });
    for (;;) {
      stream = this.#channel.makeBidiStreamRequest(path, requestSerialize, responseDeserialize, this.#metadata);
      // The loop below reports errors; this keeps the one from a cancelled stream from going unhandled.
      stream.on("error", () => undefined);
      try {
        send({ join });
        for await (const { events } of stream as AsyncIterable<{ events: Event[] }>) {
          for (const { joined, turn, end, refusal } of events) {
            if (end) return;
            // A late move is refused too, but the server has moved for the seat and its next turn is on the way.
            if (refusal && !(refusal.round > 0 && refusal.code === grpc.status.FAILED_PRECONDITION))
              throw new EquicastError(refusal.message, refusal.code);
            if (joined)
              [join.matchId, join.seat, actions, lostSince] = [
                joined.matchId,
                joined.seat,
                joined.game.shape[joined.seat],
                0,
              ];
            if (turn && turn.round === lastMove?.round) send({ move: lastMove });
            if (turn && turn.round !== offered) {
              offered = turn.round;
              yield offer(turn);
            }
          }
        }
        throw new EquicastError("the server ended the stream", grpc.status.UNAVAILABLE);
      } catch (error) {
        lostSince ||= Date.now();
        const lost = [grpc.status.UNAVAILABLE, grpc.status.CANCELLED, grpc.status.INTERNAL].includes(
          failure(error).code,
        );
        if (!lost || Date.now() - lostSince > PATIENCE_MILLISECONDS) throw failure(error);
        await sleep(100);
      } finally {
        stream.cancel();
      }
    }
  }
}

/** A client of the server at HOST:PORT. */
export function connect(address = "127.0.0.1:50051", options: ConnectOptions = {}): Client {
  return new Client(address, options);
}
