//! Creating, finding, listing and deleting matches.

use std::ops::RangeInclusive;
use std::sync::Arc;

use rusqlite::{Params, params};

use super::database::{Store, json};
use super::records::{Claim, Header, StoredMatch};
use crate::base::error::{Result, error};
use crate::base::random::digest;
use crate::base::text::quoted;
use crate::engine::{Checkpoint, Summary};
use crate::game::Game;

impl Store {
    /// Matches of one game share its row. `game` is its JSON.
    pub fn create_match(&mut self, header: Header, game: &str) -> Result<StoredMatch> {
        let (transaction, digest) = (self.db.transaction()?, digest(game));
        transaction.prepare_cached("INSERT OR IGNORE INTO games VALUES (?, ?)")?.execute([&digest, game])?;
        let values = params![header.id, digest, serde_json::to_string(&header)?];
        let key =
            transaction.prepare_cached("INSERT INTO matches (id, game, header) VALUES (?, ?, ?)")?.insert(values)?;
        transaction.commit()?;
        Ok(StoredMatch { key, header: Arc::new(header), rounds: 0, claims: Vec::new(), ending: None })
    }

    fn matches(&self, condition: &str, values: impl Params) -> Result<Vec<StoredMatch>> {
        self.rows(&format!("SELECT key, header, rounds, ending FROM matches WHERE {condition}"), values, |row| {
            let key = row.get(0)?;
            let claim = |row: &rusqlite::Row| {
                Ok(Claim { seat: row.get::<_, i64>(0)? as usize, secret_digest: row.get(1)?, name: row.get(2)? })
            };
            Ok(StoredMatch {
                key,
                header: json(row, 1)?,
                rounds: self.tails.get(&key).map_or(row.get::<_, i64>(2)? as u64, |tail| tail.end() - 1),
                claims: self.rows("SELECT seat, secret_digest, name FROM claims WHERE match = ?", [key], claim)?,
                ending: json(row, 3)?,
            })
        })
    }

    pub fn find_match(&self, id: &str) -> Result<StoredMatch> {
        self.matches("id = ?", [id])?.pop().ok_or_else(|| error!(NotFound, "there is no match {}", quoted(id)))
    }

    /// Newest first, starting below the key `before`.
    pub fn list_matches(&self, before: i64, count: usize) -> Result<Vec<StoredMatch>> {
        self.matches("key < ? ORDER BY key DESC LIMIT ?", [before, count as i64])
    }

    pub fn open_matches(&self) -> Result<Vec<StoredMatch>> {
        self.matches("ending IS NULL ORDER BY key", [])
    }

    fn one<T: serde::de::DeserializeOwned>(&self, query: &str, key: i64) -> Result<T> {
        self.rows(query, [key], |row| json(row, 0))?.pop().ok_or_else(|| error!(NotFound, "the match has been deleted"))
    }

    pub fn game(&self, key: i64) -> Result<Arc<Game>> {
        self.one("SELECT json FROM games JOIN matches ON game = digest WHERE key = ?", key)
    }

    pub fn checkpoints(&self, key: i64, rounds: RangeInclusive<u64>) -> Result<Vec<Checkpoint>> {
        let [from, to] = [*rounds.start(), *rounds.end()].map(|round| round.min(i64::MAX as u64) as i64);
        self.rows(
            "SELECT json FROM checkpoints WHERE match = ? AND round BETWEEN ? AND ? ORDER BY round",
            [key, from, to],
            |row| json(row, 0),
        )
    }

    /// The result of a match that has ended.
    pub fn summary(&self, key: i64) -> Result<Summary> {
        let summary = self.one("SELECT summary FROM matches WHERE key = ? AND summary IS NOT NULL", key)?;
        Ok(Summary { checkpoints: self.checkpoints(key, 0..=u64::MAX)?, ..summary })
    }

    /// Replaces an ended match's summary by the same one with its analysis.
    pub fn keep_summary(&mut self, key: i64, summary: &Summary) -> Result<()> {
        let json = serde_json::to_string(&Summary { checkpoints: Vec::new(), ..summary.clone() })?;
        Ok(self.db.execute("UPDATE matches SET summary = ? WHERE key = ?", params![json, key]).map(drop)?)
    }

    pub fn delete_match(&mut self, key: i64) -> Result<()> {
        let transaction = self.db.transaction()?;
        let game: String =
            transaction.query_row("DELETE FROM matches WHERE key = ? RETURNING game", [key], |row| row.get(0))?;
        transaction.execute(
            "DELETE FROM games WHERE digest = ?1 AND NOT EXISTS (SELECT 1 FROM matches WHERE game = ?1)",
            [game],
        )?;
        Ok(transaction.commit()?)
    }
}
