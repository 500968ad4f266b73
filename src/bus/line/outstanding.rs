//! The replies that one device still owes, and the requests that must wait for them.

use std::time::Duration;

use tokio::time::Instant;

use crate::protocol::Request;

const MAX_OUTSTANDING: usize = 8;
/// This long after its guard, a reply is taken as lost for good.
const LOST_AFTER: Duration = Duration::from_secs(10);

/// Oldest first.
#[derive(Default)]
pub(super) struct OutstandingReplies(Vec<Outstanding>);

struct Outstanding {
    request: Request,
    guarded_until: Instant,
    /// Its reply has probably come, so the same request may be made again. Others still wait.
    may_repeat: bool,
    /// No reply of this kind has been accepted since the guard ended, so the next one could be this.
    is_next_suspect: bool,
}

impl OutstandingReplies {
    pub fn add(&mut self, request: &Request, guarded_until: Instant) {
        self.push(Outstanding { request: request.clone(), guarded_until, may_repeat: false, is_next_suspect: true });
    }

    /// For a request that has had a reply, and may get one more.
    pub fn add_uncertain(&mut self, request: &Request, guarded_until: Instant) {
        self.push(Outstanding { request: request.clone(), guarded_until, may_repeat: true, is_next_suspect: false });
    }

    pub fn forget_lost(&mut self, now: Instant) {
        self.0.retain(|owed| now < owed.guarded_until + if owed.may_repeat { Duration::ZERO } else { LOST_AFTER });
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn clear_at(&self) -> Option<Instant> {
        self.0.iter().map(|owed| owed.guarded_until).max()
    }

    pub fn guarded_until(&self, request: &Request) -> Option<Instant> {
        self.0.iter().filter(|owed| owed.holds_back(request)).map(|owed| owed.guarded_until).max()
    }

    pub fn could_be(&self, body: &[u8]) -> bool {
        self.0.iter().any(|owed| owed.request.is_answered_by(body))
    }

    /// Whether `body`, which came after `request`, could be the late reply to another request.
    pub fn casts_doubt_on(&self, request: &Request, body: &[u8]) -> bool {
        self.0.iter().any(|owed| owed.is_next_suspect && owed.request != *request && owed.request.is_answered_by(body))
    }

    /// Takes `body` as the oldest reply that it can be. Returns that reply's request, and the end of its guard.
    pub fn settle(&mut self, body: &[u8]) -> Option<(Request, Instant)> {
        let index = self.0.iter().position(|owed| owed.request.is_answered_by(body))?;
        let owed = self.0.remove(index);
        Some((owed.request, owed.guarded_until))
    }

    /// For a frame that is either the owed reply to one of `requests`, or a copy of its last reply.
    pub fn settle_probably(&mut self, requests: &[&Request]) -> bool {
        let owed = self.0.iter_mut().rfind(|owed| !owed.may_repeat && requests.contains(&&owed.request));
        owed.map(|owed| owed.may_repeat = true).is_some()
    }

    /// With `is_unchanged`, any reply still owed to `request` has these same bytes, by which it would be known.
    pub fn note_accepted(&mut self, request: &Request, body: &[u8], is_unchanged: bool, now: Instant) {
        self.0.retain(|owed| !(is_unchanged && owed.may_repeat && owed.request == *request));
        for owed in self.0.iter_mut().filter(|owed| now >= owed.guarded_until && owed.request.is_answered_by(body)) {
            owed.is_next_suspect = false;
        }
    }

    fn push(&mut self, owed: Outstanding) {
        if self.0.len() == MAX_OUTSTANDING {
            self.0.remove(0);
        }
        self.0.push(owed);
    }
}

impl Outstanding {
    /// A write is never asked twice to settle a doubt, so nothing may be owed around it.
    fn holds_back(&self, request: &Request) -> bool {
        let is_confusable = !self.request.is_read || !request.is_read || self.request.success == request.success;
        is_confusable && !(self.may_repeat && self.request == *request)
    }
}
