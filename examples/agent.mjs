// Plays Shapley's game against a hosted player: node examples/agent.mjs [ADDR]
import { connect } from "equicast";

const client = connect(process.argv[2]);
const id = await client.createMatch({ game: "shapley", seats: ["remote", "calibrated"], rounds: 1000, seed: 1 });
for await (const turn of client.join(id, { seat: 0 })) {
  turn.play(turn.bestResponse);
}
console.log((await client.summary(id)).ceGap);
client.close();
