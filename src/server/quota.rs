//! Limits that refuse at once.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::base::error::{Result, error};

struct Inner {
    used: AtomicU64,
    limit: u64,
    wording: String,
}

pub(super) struct Quota(Arc<Inner>);

/// A part of a quota, given back when dropped.
pub(super) struct Share {
    of: Arc<Inner>,
    amount: u64,
}

impl Quota {
    /// `wording` completes "the server is at its limit of".
    pub fn new(limit: u64, wording: String) -> Self {
        Self(Arc::new(Inner { used: AtomicU64::new(0), limit, wording }))
    }

    pub fn used(&self) -> u64 {
        self.0.used.load(Relaxed)
    }

    pub fn take(&self, amount: usize) -> Result<Share> {
        let mut share = self.force(0);
        share.resize(amount).map(|()| share)
    }

    /// Takes a share whatever the limit, for what was accepted before a restart.
    pub fn force(&self, amount: usize) -> Share {
        self.0.used.fetch_add(amount as u64, Relaxed);
        Share { of: self.0.clone(), amount: amount as u64 }
    }
}

impl Share {
    pub fn amount(&self) -> usize {
        self.amount as usize
    }

    /// Shrinking never fails.
    pub fn resize(&mut self, amount: usize) -> Result<()> {
        let amount = amount as u64;
        let fits = |used: u64| {
            Some(used - self.amount + amount).filter(|&total| total <= self.of.limit || amount <= self.amount)
        };
        self.of
            .used
            .fetch_update(Relaxed, Relaxed, fits)
            .map_err(|_| error!(Limit, "the server is at its limit of {}", self.of.wording))?;
        self.amount = amount;
        Ok(())
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.of.used.fetch_sub(self.amount, Relaxed);
    }
}
