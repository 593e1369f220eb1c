// The Node client's part in test_conformance.py: node driver.mjs ADDR SCENARIO SUBJECT SECRET
import { readSync } from "node:fs";
import { connect } from "equicast";

const [address, scenario, subject, secret] = process.argv.slice(2);
const client = connect(address);
const input = () => readSync(0, Buffer.alloc(1));

if (scenario === "create") {
  const seats = ["remote", "calibrated"];
  console.log(await client.createMatch({ game: "shapley", seats, rounds: 10, seed: BigInt(subject) }));
} else if (scenario === "summary") {
  console.log("ready");
  input();
  console.log(String((await client.summary(subject)).seed));
} else {
  for await (const turn of client.join(subject, { name: "driver", secret })) {
    console.log(String(turn.round));
    if (scenario === "mistakes") {
      for (const mistake of [[99], [turn.bestResponse, [2, 2, 2]]]) {
        try {
          turn.play(...mistake);
        } catch {
          console.log("refused true");
        }
      }
    } else if (scenario === "late" && turn.round === 2) input();
    turn.play(turn.bestResponse);
  }
}
client.close();
