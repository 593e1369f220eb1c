//! A round of `blackwell` at A = 5 and epsilon = 0.1, beside the paper's step as written: one LP over the listed grid,
//! solved by a library. Both face the adversary.

use std::collections::HashMap;
use std::time::Instant;

use microlp::{ComparisonOp, OptimizationDirection, Problem};

const OUTCOMES: usize = 5;
const STEPS: u32 = 24;
const EPSILON: f64 = 0.1;
const ROUNDS: usize = 1_000_000;
const SAMPLED_STEPS: usize = 20;

type Point = [u32; OUTCOMES];
type Sums = HashMap<Point, [f64; OUTCOMES]>;

fn grid() -> Vec<Point> {
    let digits = |index: u32| std::array::from_fn(|a| index / (STEPS + 1).pow(a as u32) % (STEPS + 1));
    (0..(STEPS + 1).pow(OUTCOMES as u32))
        .map(digits)
        .filter(|point: &Point| point.iter().sum::<u32>() == STEPS)
        .collect()
}

/// The seconds that the library takes over the LP of one round, not counting the projection or building the problem.
fn listed_step(grid: &[Point], sums: &Sums, played: usize) -> f64 {
    let mut sizes: Vec<_> = sums.values().flatten().map(|sum| sum.abs()).collect();
    sizes.sort_by(|a, b| b.total_cmp(a));
    let excess =
        sizes.iter().scan(-EPSILON * played as f64, |total, size| Some(std::mem::replace(total, *total + size) + size));
    let theta = excess.zip(1..).map(|(excess, count)| excess / f64::from(count)).fold(1e-9, f64::max);
    let mut problem = Problem::new(OptimizationDirection::Minimize);
    let value = problem.add_var(1.0, (f64::NEG_INFINITY, f64::INFINITY));
    let mix: Vec<_> = grid.iter().map(|_| problem.add_var(0.0, (0.0, f64::INFINITY))).collect();
    problem.add_constraint(mix.iter().map(|&weight| (weight, 1.0)), ComparisonOp::Eq, 1.0);
    for outcome in 0..OUTCOMES {
        let loss = |point: &Point| {
            let w = sums.get(point)?.map(|sum| (sum / theta).clamp(-1.0, 1.0));
            Some(w.iter().zip(point).map(|(w, &x)| w * f64::from(x) / f64::from(STEPS)).sum::<f64>() - w[outcome])
        };
        let terms = mix.iter().zip(grid).filter_map(|(&weight, point)| Some((weight, loss(point)?)));
        problem.add_constraint(terms.chain([(value, -1.0)]), ComparisonOp::Le, 0.0);
    }
    let started = Instant::now();
    assert!(
        problem
            .solve()
            .expect("the LP is feasible")
            .into_solution()
            .is_ok_and(|best| best.objective() <= EPSILON + 1e-6)
    );
    started.elapsed().as_secs_f64()
}

fn main() {
    let binary = env!("CARGO_BIN_EXE_equicast");
    let log = tempfile::NamedTempFile::with_suffix(".csv").expect("a temporary file");
    let run = |extra: &[&std::ffi::OsStr]| {
        let arguments = format!("forecast --outcomes {OUTCOMES} --forecaster blackwell --rounds {ROUNDS} --seed 1");
        let started = Instant::now();
        assert!(
            std::process::Command::new(binary)
                .args(arguments.split(' '))
                .args(extra)
                .output()
                .expect("the binary runs")
                .status
                .success()
        );
        started.elapsed().as_secs_f64() / ROUNDS as f64
    };
    let ours = run(&[]);
    run(&["--log".as_ref(), log.path().as_os_str()]);
    let (grid, mut sums, mut library) = (grid(), Sums::new(), 0.0);
    for (played, row) in
        csv::Reader::from_path(log.path()).expect("the log").deserialize::<(u64, usize, [f64; OUTCOMES])>().enumerate()
    {
        let (_, outcome, forecast) = row.expect("a round");
        let sum = sums.entry(forecast.map(|chance| (chance * f64::from(STEPS)).round() as u32)).or_default();
        *sum = std::array::from_fn(|a| sum[a] + forecast[a] - f64::from(a == outcome));
        if (played + 1) % (ROUNDS / SAMPLED_STEPS) == 0 {
            library += listed_step(&grid, &sums, played + 1) / SAMPLED_STEPS as f64;
        }
    }
    println!("blackwell, A = 5, eps = 0.1: {:.2} us a round", ours * 1e6);
    println!(
        "microlp over the {} listed points: {:.0} us a round, {:.0}x as long (target 100x)",
        grid.len(),
        library * 1e6,
        library / ours
    );
}
