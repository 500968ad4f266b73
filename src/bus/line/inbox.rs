//! Bytes that are received and not yet accounted for, with the time at which each came.

use std::ops::Deref;

use tokio::time::Instant;

#[derive(Default)]
pub(super) struct Inbox {
    bytes: Vec<u8>,
    /// When each run of bytes came, by the place of its end.
    arrivals: Vec<(usize, Instant)>,
}

impl Inbox {
    pub fn push(&mut self, bytes: &[u8], at: Instant) {
        self.bytes.extend_from_slice(bytes);
        self.arrivals.push((self.bytes.len(), at));
    }

    /// When the first `length` bytes were complete.
    pub fn arrival(&self, length: usize) -> Option<Instant> {
        self.arrivals.iter().find(|(end, _)| *end >= length).map(|(_, at)| *at)
    }

    pub fn remove_first(&mut self, length: usize) {
        self.bytes.drain(..length);
        self.arrivals.retain_mut(|(end, _)| {
            *end = end.saturating_sub(length);
            *end > 0
        });
    }

    pub fn clear(&mut self) {
        self.remove_first(self.bytes.len());
    }
}

impl Deref for Inbox {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes
    }
}
