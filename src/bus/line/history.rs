//! What a device has lately been asked and has answered.
//!
//! A serial reply does not say which request it answers. This is the evidence on whether a
//! well-formed one might belong to an earlier request.

use std::collections::VecDeque;
use std::time::Duration;

use tokio::time::Instant;

use super::outstanding::OutstandingReplies;
use super::pace::Pace;
use super::target::SERIAL_TIMEOUT;
use crate::protocol::{Reply, Request};

const MAX_RECENT_REPLIES: usize = 32;
const MAX_SAME_REPLY_PAIRS: usize = 256;
/// How long a device that has sent a reply twice is expected to do it again.
const DOUBLES_FOR: Duration = Duration::from_secs(600);
const TROUBLED_FOR: Duration = Duration::from_secs(10);
/// Added to a device's usual latency when waiting for a second reply.
const SECOND_REPLY_MARGIN: Duration = Duration::from_millis(5);

#[derive(Default)]
pub(super) struct ReplyHistory {
    pub has_answered_late: bool,
    pub outstanding: OutstandingReplies,
    /// Until then the device gets no request at all.
    paused_until: Option<Instant>,
    /// The same, for a copy of its last reply to pass.
    copy_due_until: Option<Instant>,
    last_latency: Option<Duration>,
    pace: Pace,
    /// Whether the last reply had the same bytes as an earlier one.
    was_repeat: bool,
    was_damaged: bool,
    /// After damage, a timeout or a stray frame, no shortcut is taken until then.
    troubled_until: Option<Instant>,
    recent: VecDeque<RecentReply>,
    /// Requests, each with another that is confirmed to get the very same reply.
    same_reply_pairs: Vec<(Request, Request)>,
    doubling: Option<Doubling>,
    /// It has been left alone after a refusal for long enough to show whether it doubles.
    was_watched_for_copies: bool,
    last_request: Option<Request>,
    /// The last request was a repeat or was answered by damage, so one more reply may follow.
    may_trail: bool,
}

struct RecentReply {
    /// None for a frame that nothing explains, whose copy must not pass for a reply either.
    request: Option<Request>,
    body: Vec<u8>,
    at: Instant,
    expires: Instant,
}

/// A device's habit of sending a copy of its reply.
struct Doubling {
    until: Instant,
    longest_lag: Duration,
}

/// A well-formed reply to `request`.
pub(super) struct Candidate<'a> {
    pub request: &'a Request,
    pub body: &'a [u8],
    pub at: Instant,
    pub latency: Duration,
    /// Of the request and this reply.
    pub wire_time: Duration,
    /// It began before the request can have left the wire.
    pub overlaps_request: bool,
}

impl ReplyHistory {
    pub fn guarded_until(&self, request: Option<&Request>) -> Option<Instant> {
        self.copy_due_until.max(self.unsettled_until(request))
    }

    /// Until then a reply with bytes that are not known may come.
    pub fn unsettled_until(&self, request: Option<&Request>) -> Option<Instant> {
        self.paused_until.max(request.and_then(|request| self.outstanding.guarded_until(request)))
    }

    pub fn clear_at(&self) -> Option<Instant> {
        self.paused_until.max(self.copy_due_until).max(self.outstanding.clear_at())
    }

    pub fn last_latency(&self) -> Option<Duration> {
        self.last_latency
    }

    /// The silence to wait for, so that a trailing reply cannot pass for that of `request`.
    pub fn silence_before(&self, request: &Request) -> Duration {
        let is_confusable =
            self.last_request.as_ref().is_some_and(|last| last != request && last.success == request.success);
        self.last_latency.filter(|_| self.may_trail && is_confusable).unwrap_or_default()
    }

    pub fn note_request(&mut self, request: &Request, now: Instant) {
        self.outstanding.forget_lost(now);
        self.may_trail = self.last_request.as_ref() == Some(request);
        self.last_request = Some(request.clone());
    }

    /// One damaged reply costs a retry. After two, the next request is another, and whatever was
    /// garbled must have had time to pass.
    pub fn note_damage(&mut self, now: Instant, guard: Duration) {
        if std::mem::replace(&mut self.was_damaged, true) {
            self.pause_until(now + guard);
        }
        self.troubled_until = Some(now + TROUBLED_FOR);
        self.may_trail = true;
        self.let_copy_pass(now);
    }

    pub fn note_unanswered(&mut self, request: &Request, guarded_until: Instant) {
        self.outstanding.add(request, guarded_until);
        self.troubled_until = Some(guarded_until + TROUBLED_FOR);
    }

    /// An intact frame that no exchange was waiting for: a late reply, a copy, or something unexplained.
    pub fn note_stray(&mut self, body: &[u8], at: Instant) {
        self.outstanding.forget_lost(at);
        self.troubled_until = self.troubled_until.max(Some(at + TROUBLED_FOR));
        let originals: Vec<_> = self.recent.iter().filter(|recent| recent.is_same(body, at)).collect();
        let Some(original_at) = originals.last().map(|original| original.at) else {
            let owed = self.outstanding.settle(body);
            self.has_answered_late |= owed.is_some();
            // Once the guard has ended, other requests have gone out, and it may be theirs.
            let request = owed.filter(|(_, guarded_until)| at < *guarded_until).map(|(request, _)| request);
            return self.remember_stray(request, body, at);
        };
        // A steady value's late reply has the same bytes as the reply before.
        let requests: Vec<_> = originals.iter().filter_map(|original| original.request.as_ref()).collect();
        if self.copy_lag(at).is_none() && self.outstanding.settle_probably(&requests) {
            self.has_answered_late = true;
            return;
        }
        let longest_lag = at.saturating_duration_since(original_at).max(self.copy_lag(at).unwrap_or_default());
        self.doubling = Some(Doubling { until: at + DOUBLES_FOR, longest_lag });
    }

    /// A second reply to another master's request, unlike the first. It is no copy if the first was a late one.
    pub fn note_second_reply(&mut self, request: &Request, body: &[u8], at: Instant) {
        self.troubled_until = self.troubled_until.max(Some(at + TROUBLED_FOR));
        // A listener cannot confirm a pair by asking again, so copies may have made them.
        self.same_reply_pairs.clear();
        self.remember_stray(Some(request.clone()), body, at);
    }

    /// A packet that no exchange was waiting for. Servers send no copies, so it is a late reply or nothing.
    pub fn note_late_packet(&mut self, body: &[u8], at: Instant) {
        self.outstanding.forget_lost(at);
        self.has_answered_late |= self.outstanding.settle(body).is_some();
    }

    /// For a reply that only its bytes and timing tie to its request.
    pub fn doubts_frame(&self, candidate: &Candidate) -> bool {
        self.outstanding.casts_doubt_on(candidate.request, candidate.body)
            || self.is_unexplained_lookalike(candidate)
            || self.is_early(candidate)
    }

    /// A transaction number is trusted, except where a converter may have put it on a late reply.
    pub fn doubts_packet(&self, candidate: &Candidate) -> bool {
        self.outstanding.casts_doubt_on(candidate.request, candidate.body)
            || (!self.outstanding.is_empty() && self.is_unexplained_lookalike(candidate))
    }

    /// How long to wait for a second reply after a doubted one.
    pub fn patience(&self, doubted: &Candidate, timeout: Duration) -> Duration {
        let latency = self.last_latency.unwrap_or_default();
        // A request whose reply has just turned into another's is more likely to have met a copy.
        let is_calm = !self.is_troubled(doubted.at) && !self.is_early(doubted) && !self.has_varied(doubted);
        let wait = if is_calm { latency + SECOND_REPLY_MARGIN } else { (3 * latency).max(SERIAL_TIMEOUT) };
        wait.min(timeout + doubted.wire_time)
    }

    pub fn has_heard(&self, body: &[u8], now: Instant) -> bool {
        self.recent.iter().any(|recent| recent.is_same(body, now))
    }

    /// Whether another request has just had these very bytes as its reply.
    pub fn is_lookalike(&self, candidate: &Candidate) -> bool {
        self.requests_answered_by(candidate).any(|request| request != Some(candidate.request))
    }

    /// As `accept`, on a line that can carry copies. With `may_still_owe`, the request's true reply may yet come.
    pub fn accept_frame(
        &mut self,
        candidate: &Candidate,
        reply: Option<&Reply>,
        may_still_owe: bool,
        expires: Instant,
    ) {
        // Refusals all have the same bytes, so a copy of one passes for the answer to any request, whose true reply
        // would then pass for the next one's. One pause shows whether the device sends copies at all.
        let is_repeated_refusal = matches!(reply, Some(Reply::Refused(_))) && self.is_known(candidate);
        if is_repeated_refusal && !std::mem::replace(&mut self.was_watched_for_copies, true) {
            self.pause_until(expires);
        }
        self.accept(candidate, expires);
        // Only now, as accepting an unchanged reply drops what its request owes.
        if may_still_owe {
            self.outstanding.add_uncertain(candidate.request, expires);
        }
    }

    /// Until `expires`, the request's true reply or a copy of this one may still come.
    pub fn accept(&mut self, candidate: &Candidate, expires: Instant) {
        let Candidate { request, body, at, .. } = *candidate;
        let is_unchanged = self.requests_answered_by(candidate).any(|earlier| earlier == Some(request));
        self.outstanding.note_accepted(request, body, is_unchanged, at);
        // It may be a copy of an old reply, with the true one still to come, and with bytes that are not known.
        if is_unchanged && self.pace.is_slow(candidate.latency, candidate.wire_time) && self.has_varied(candidate) {
            self.outstanding.add_uncertain(request, expires);
        }
        (self.was_repeat, self.was_damaged, self.has_answered_late) = (self.is_known(candidate), false, false);
        self.let_copy_pass(at);
        self.update_same_reply_pair(candidate);
        self.remember(RecentReply { request: Some(request.clone()), body: body.to_vec(), at, expires });
        self.last_latency = Some(candidate.latency);
        self.pace.learn(candidate.latency, candidate.wire_time, self.is_troubled(at));
    }

    fn update_same_reply_pair(&mut self, candidate: &Candidate) {
        let request = candidate.request;
        let other = self.requests_answered_by(candidate).flatten().rfind(|other| *other != request).cloned();
        self.same_reply_pairs.retain(|(first, _)| first != request);
        if self.same_reply_pairs.len() < MAX_SAME_REPLY_PAIRS {
            self.same_reply_pairs.extend(other.map(|other| (request.clone(), other)));
        }
    }

    fn is_unexplained_lookalike(&self, candidate: &Candidate) -> bool {
        // Within a pair a copy cannot be told from a reply, so no pair counts for a device that doubles.
        let is_explained = self.copy_lag(candidate.at).is_none()
            && self.requests_answered_by(candidate).flatten().any(|other| self.is_pair(candidate.request, other));
        self.is_lookalike(candidate) && !is_explained
    }

    fn is_pair(&self, request: &Request, other: &Request) -> bool {
        self.same_reply_pairs.iter().any(|(first, second)| first == request && second == other)
    }

    fn remember_stray(&mut self, request: Option<Request>, body: &[u8], at: Instant) {
        let lifetime = self.recent.back().map_or(TROUBLED_FOR, |last| last.expires - last.at);
        self.remember(RecentReply { request, body: body.to_vec(), at, expires: at + lifetime });
    }

    fn remember(&mut self, new: RecentReply) {
        self.recent.retain(|old| new.at < old.expires && (&old.request, &old.body) != (&new.request, &new.body));
        if self.recent.len() == MAX_RECENT_REPLIES {
            self.recent.pop_front();
        }
        self.recent.reserve_exact(1);
        self.recent.push_back(new);
    }

    /// The requests that lately got the same bytes.
    fn requests_answered_by(&self, candidate: &Candidate) -> impl DoubleEndedIterator<Item = Option<&Request>> {
        self.recent
            .iter()
            .filter(|recent| recent.is_same(candidate.body, candidate.at))
            .map(|recent| recent.request.as_ref())
    }

    /// Whether the same request has lately had other bytes.
    fn has_varied(&self, candidate: &Candidate) -> bool {
        self.recent
            .iter()
            .any(|recent| recent.request.as_ref() == Some(candidate.request) && recent.body != candidate.body)
    }

    fn is_known(&self, candidate: &Candidate) -> bool {
        self.has_heard(candidate.body, candidate.at)
    }

    fn pause_until(&mut self, until: Instant) {
        self.paused_until = self.paused_until.max(Some(until));
    }

    fn let_copy_pass(&mut self, reply_at: Instant) {
        if let Some(lag) = self.copy_lag(reply_at) {
            self.copy_due_until = self.copy_due_until.max(Some(reply_at + lag + lag / 4));
        }
    }

    fn copy_lag(&self, now: Instant) -> Option<Duration> {
        self.doubling.as_ref().filter(|doubling| now < doubling.until).map(|doubling| doubling.longest_lag)
    }

    fn is_troubled(&self, now: Instant) -> bool {
        self.copy_lag(now).is_some() || self.troubled_until.is_some_and(|until| now < until)
    }

    pub fn is_early(&self, candidate: &Candidate) -> bool {
        let may_be_another_reply = self.was_repeat
            || !self.outstanding.is_empty()
            || self.copy_lag(candidate.at).is_some()
            || self.is_known(candidate);
        self.pace.is_early(candidate.latency, candidate.wire_time, may_be_another_reply)
            || (candidate.overlaps_request && self.pace.keeps_wire_time())
    }
}

impl RecentReply {
    fn is_same(&self, body: &[u8], now: Instant) -> bool {
        self.body == body && now < self.expires
    }
}
