use equicast::{engine::*, equilibrium::*, game::*};
use std::time::Instant;
fn main() {
    let a: Vec<String> = std::env::args().collect();
    let rounds: u64 = a[2].parse::<f64>().unwrap() as u64;
    for g in &a[3..] {
        let game = Game::load(g, &Default::default()).unwrap();
        let mut c = Config::new(game.clone(), [a[1].as_str()], rounds);
        c.seed = 1;
        let mut m = Match::new(c).unwrap();
        let t = Instant::now();
        m.run().unwrap();
        let e = t.elapsed().as_secs_f64();
        let k = m.checkpoints().last().unwrap();
        print!("{:50} {:9.0}/s gap {:.4} ", g.rsplit('/').next().unwrap(), rounds as f64 / e, k.ce_gap);
        if std::env::var("LP").is_ok() {
            let s = m.summary();
            let j: Vec<f64> = s.joint.iter().map(|&x| x as f64).collect();
            let t = Instant::now();
            let c = check(&game, &j, 0.0).unwrap();
            print!("{:?} {:?} {:?} {:?}", c.ce_distance, t.elapsed(), s.welfare.best, s.notices);
            std::fs::write("/tmp/last.json", serde_json::to_string(&(game, j)).unwrap()).unwrap();
        }
        println!();
    }
}
