//! The open database.

use hashbrown::HashMap;
use rusqlite::{Connection, ErrorCode, Params};

use super::chunk::Chunk;
use crate::base::error::{Error, Result, error};

pub(crate) struct Store {
    pub(super) db: Connection,
    /// For each match, the rounds that are in the journal but not yet filed.
    pub(super) tails: HashMap<i64, Chunk>,
    pub(super) journal_bytes: usize,
}

impl From<rusqlite::Error> for Error {
    fn from(cause: rusqlite::Error) -> Self {
        match cause.sqlite_error_code() {
            Some(ErrorCode::DiskFull) => error!(Limit, "the disk, or the database's share of it, is full"),
            Some(ErrorCode::DatabaseBusy) => error!(WrongState, "another equicast process is using this folder"),
            _ => error!(Io, "the database failed: {cause}"),
        }
    }
}

/// Reads a column that holds JSON.
pub(super) fn json<T: serde::de::DeserializeOwned>(row: &rusqlite::Row, column: usize) -> Result<T> {
    let text: Option<String> = row.get(column)?;
    serde_json::from_str(text.as_deref().unwrap_or("null"))
        .map_err(|cause| error!(Io, "the database holds a damaged record: {cause}"))
}

impl Store {
    /// The rows of a query, each read by `read`.
    pub(super) fn rows<T>(
        &self,
        query: &str,
        values: impl Params,
        read: impl FnMut(&rusqlite::Row) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.db.prepare_cached(query)?.query_and_then(values, read)?.collect()
    }
}
