//! Prometheus metrics.

use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use super::hub::Hub;

pub(super) struct Metrics {
    pub matches: Counter,
    pub substitutions: Counter,
    pub refusals: Counter,
    rounds: Counter,
    failed_commits: Counter,
    commit_seconds: Histogram,
}

impl Metrics {
    pub fn new() -> Self {
        let (matches, substitutions, refusals, rounds, failed_commits) = Default::default();
        Self {
            matches,
            substitutions,
            refusals,
            rounds,
            failed_commits,
            commit_seconds: Histogram::new(exponential_buckets(1e-5, 4.0, 10)),
        }
    }

    /// `rounds` is `None` if the commit failed.
    pub fn committed(&self, time: Duration, rounds: Option<u64>) {
        self.commit_seconds.observe(time.as_secs_f64());
        rounds.map_or_else(|| self.failed_commits.inc(), |rounds| self.rounds.inc_by(rounds));
    }
}

pub(super) fn render(hub: &Hub) -> Result<String, std::fmt::Error> {
    let (mut registry, metrics) = (Registry::with_prefix("equicast"), &hub.metrics);
    for (name, help, counter) in [
        ("matches", "Matches created", &metrics.matches),
        ("rounds", "Rounds stored", &metrics.rounds),
        ("substitutions", "Moves made for late seats", &metrics.substitutions),
        ("refusals", "Commands refused on seat streams", &metrics.refusals),
        ("failed_commits", "Commits that the database refused", &metrics.failed_commits),
    ] {
        registry.register(name, help, counter.clone());
    }
    for (name, help, quota) in [
        ("open_matches", "Matches waiting or running", &hub.open_matches),
        ("open_tournaments", "Tournaments running", &hub.open_tournaments),
        ("open_streams", "Streams of every kind", &hub.streams),
        ("memory_bytes", "Memory counted against --max-memory", &hub.memory),
    ] {
        registry.register(name, help, ConstGauge::new(quota.used() as i64));
    }
    registry.register("commit_seconds", "Time to commit a batch of rounds", metrics.commit_seconds.clone());
    let mut text = String::new();
    prometheus_client::encoding::text::encode(&mut text, &registry).map(|()| text)
}
