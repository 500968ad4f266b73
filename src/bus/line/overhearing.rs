//! Pairs another master's requests with their replies, without sending anything.
//!
//! The evidence is that of an exchange of our own. Where polling would ask again, a doubted reply gives nothing.

use std::time::Duration;

use tokio::time::Instant;

use super::connection::Received;
use super::error::{Cause, DeviceError};
use super::frames::{GLITCH_BYTES, MAX_INBOX};
use super::history::Candidate;
use super::{Answer, Line, Target};
use crate::link::LinkError;
use crate::protocol::driver::Span;
use crate::protocol::message::OthersRequest;
use crate::protocol::stream::{self, Found, Likeness, Query};
use crate::protocol::{Request, Station};
use crate::yaml::show_duration;

/// No master gives up sooner. Until then, bytes that are both a reply and a request are the reply.
const SHORTEST_MASTER_TIMEOUT: Duration = Duration::from_millis(50);

/// One exchange of the other master.
pub(crate) struct Overheard {
    pub station: Station,
    pub request: Request,
    pub span: Span,
    /// None for a reply that may be another request's.
    pub result: Result<Option<Answer>, DeviceError>,
}

/// What is known between one piece of the stream and the next.
#[derive(Default)]
pub(super) struct Overhearing {
    exchange: Option<Exchange>,
    /// Bytes of noise since the last frame.
    noise: usize,
    /// Until then a reply may answer a request that was heard only as noise.
    doubtful_until: Option<Instant>,
    finished: Vec<Overheard>,
}

struct Exchange {
    target: Target,
    asked: OthersRequest,
    query: Query,
    sent: Instant,
    /// For the reply, and once that has come, for a second one that would put it in doubt.
    deadline: Instant,
    reply: Option<(Vec<u8>, Instant)>,
    is_doubted: bool,
}

/// What is at the front of the inbox.
enum Front {
    Request(Station, OthersRequest),
    Reply,
    DamagedReply,
    Stray(Station),
    Heartbeat,
    Noise,
}

impl Line {
    /// Waits for bytes, or for `until`, and returns the exchanges that have ended. It can be dropped at any point.
    pub async fn overhear(
        &mut self,
        until: Instant,
        target_of: impl Fn(Station) -> Target,
    ) -> Result<Vec<Overheard>, LinkError> {
        self.open().await?;
        let frame_ends = (!self.inbox.is_empty()).then(|| self.quiet_since + self.end_of_frame());
        let deadline = self.overhearing.exchange.as_ref().map(|exchange| exchange.deadline);
        let received = self.receive(frame_ends.or(deadline).map_or(until, |wake| wake.min(until))).await?;
        let is_silent = received != Received::Bytes && frame_ends.is_some_and(|end| Instant::now() >= end);
        while let Some((front, length)) = self.front(is_silent || self.inbox.len() > MAX_INBOX) {
            self.take_front(front, length, &target_of);
        }
        let now = Instant::now();
        if self.inbox.is_empty() && self.overhearing.exchange.as_ref().is_some_and(|exchange| now >= exchange.deadline)
        {
            self.end_exchange(now);
        }
        let finished = std::mem::take(&mut self.overhearing.finished);
        if received == Received::Closed {
            self.close();
        }
        Ok(finished)
    }

    /// None until no further byte can change the answer, which is so at once with `is_final`.
    fn front(&self, is_final: bool) -> Option<(Front, usize)> {
        let bytes = Some(&self.inbox[..]).filter(|bytes| !bytes.is_empty())?;
        let waiting = self.overhearing.exchange.as_ref().filter(|exchange| exchange.reply.is_none());
        let likeness = waiting.map_or(Likeness::None, |exchange| exchange.query.likeness(bytes));
        let is_prompt = |length| {
            waiting.is_some_and(|exchange| {
                let wire_time = self.settings.wire_time(exchange.query.frame.len() + length);
                self.arrival(length) <= exchange.sent + wire_time + SHORTEST_MASTER_TIMEOUT
            })
        };
        let (front, length) = match (stream::request_at(bytes), likeness, stream::any_frame(bytes)) {
            (Some(_), Likeness::Whole(length), _) if is_prompt(length) => (Front::Reply, length),
            (Some((station, asked, length)), ..) => (Front::Request(station, asked), length),
            (None, Likeness::Whole(length), _) => (Front::Reply, length),
            (None, _, Found::Frame(station, length)) => (Front::Stray(station), length),
            // A request is up to 264 bytes, and its header tells no more than that it may be one.
            _ if !is_final && !self.has_later_frame() => return None,
            (None, Likeness::Damaged, _) => return Some((Front::DamagedReply, self.noise_length())),
            _ => {
                let heartbeat = self.settings.greeting.packets().find(|packet| bytes.starts_with(packet));
                return Some(
                    heartbeat.map_or((Front::Noise, self.noise_length()), |own| (Front::Heartbeat, own.len())),
                );
            }
        };
        // With zeros after it, a frame can turn out to be a longer one.
        if !is_final && bytes[length..].iter().all(|byte| *byte == 0) {
            return None;
        }
        Some(if stream::runs_into_another_frame(bytes, length) { (Front::Noise, 1) } else { (front, length) })
    }

    /// Whether two frames in a row follow, which the inside of one that is still arriving does not hold by chance.
    fn has_later_frame(&self) -> bool {
        let frame_at = |start: usize| match stream::any_frame(&self.inbox[start..]) {
            Found::Frame(_, length) => Some(start + length),
            _ => None,
        };
        let has_room_for_more = matches!(stream::any_frame(&self.inbox), Found::Beginning);
        !has_room_for_more && (1..self.inbox.len()).any(|start| frame_at(start).and_then(frame_at).is_some())
    }

    /// Up to the next frame or heartbeat.
    fn noise_length(&self) -> usize {
        let is_known = |rest: &[u8]| {
            matches!(stream::any_frame(rest), Found::Frame(..))
                || self.settings.greeting.packets().any(|packet| rest.starts_with(packet))
        };
        (1..self.inbox.len()).find(|start| is_known(&self.inbox[*start..])).unwrap_or(self.inbox.len())
    }

    fn take_front(&mut self, front: Front, length: usize, target_of: impl Fn(Station) -> Target) {
        let at = self.arrival(length);
        let bytes = self.inbox[..length].to_vec();
        self.inbox.remove_first(length);
        self.tally.busy += self.settings.wire_time(length) + self.settings.frame_gap();
        match front {
            Front::Request(station, asked) => {
                self.trace.station = Some(station);
                self.trace.frame('<', at, &bytes, format_args!("request to {station}: {}", asked.request));
                self.begin_exchange(target_of(station), asked, at);
            }
            Front::Reply => self.take_overheard_reply(&bytes, at),
            Front::Stray(station) => {
                self.trace.frame('<', at, &bytes, format_args!("skipped: an unasked frame of {station}"));
                self.take_overheard_stray(station, &bytes, at);
            }
            Front::Heartbeat => self.trace.frame('<', at, &bytes, format_args!("skipped: a heartbeat")),
            Front::DamagedReply | Front::Noise => {
                self.trace.frame('<', at, &bytes, format_args!("skipped: noise, or a frame with a bad checksum"));
                self.take_overheard_noise(&bytes, matches!(front, Front::DamagedReply), at);
            }
        }
    }

    fn begin_exchange(&mut self, target: Target, asked: OthersRequest, at: Instant) {
        self.end_exchange(at);
        let query = Query::new(target.station, &asked.request);
        let could_be_a_request = GLITCH_BYTES..=query.frame.len() + GLITCH_BYTES;
        if could_be_a_request.contains(&std::mem::take(&mut self.overhearing.noise)) {
            self.overhearing.doubtful_until = Some(at + target.timeout + target.guard);
        }
        if asked.is_broadcast {
            return;
        }
        let sent = at.checked_sub(self.settings.wire_time(query.frame.len())).unwrap_or(at);
        // A copy of a reply is known by its bytes, so only the other waits of an exchange of our own count.
        let unsettled = self.history(target.station).unsettled_until(Some(&asked.request));
        let is_doubted =
            unsettled.max(self.clear_of_previous_owner(&target)).max(self.overhearing.doubtful_until) > Some(sent);
        self.history(target.station).note_request(&asked.request, sent);
        let deadline = at + self.settings.wire_time(query.reply_length()) + target.timeout;
        self.overhearing.exchange = Some(Exchange { target, asked, query, sent, deadline, reply: None, is_doubted });
    }

    fn take_overheard_reply(&mut self, frame: &[u8], at: Instant) {
        let Some(exchange) = &mut self.overhearing.exchange else { return };
        let station = exchange.target.station;
        self.trace.frame('<', at, frame, format_args!("reply from {station}"));
        if at > exchange.deadline {
            self.end_exchange(at);
            return self.take_overheard_stray(station, frame, at);
        }
        (exchange.reply, exchange.deadline) = (Some((station.framing().body(frame), at)), at + (at - exchange.sent));
        self.overhearing.noise = 0;
    }

    fn take_overheard_stray(&mut self, station: Station, frame: &[u8], at: Instant) {
        let (body, mut second_reply_to) = (station.framing().body(frame), None);
        if let Some(exchange) = self.overhearing.exchange.as_mut().filter(|own| own.target.station == station)
            && let Some((first, _)) = &exchange.reply
        {
            second_reply_to =
                Some(exchange.asked.request.clone()).filter(|own| *first != body && own.is_answered_by(&body));
            exchange.is_doubted |= second_reply_to.is_some();
            self.end_exchange(at);
        }
        let follows_damaged_request = std::mem::take(&mut self.overhearing.noise) >= GLITCH_BYTES;
        self.tally.stray_frames += 1;
        match (self.histories.get_mut(&(station, self.settings.format.baud)), second_reply_to) {
            (Some(history), Some(request)) => history.note_second_reply(&request, &body, at),
            // A steady value's reply must not count as a copy.
            (Some(history), None) if follows_damaged_request && history.has_heard(&body, at) => {}
            (Some(history), None) => history.note_stray(&body, at),
            (None, _) => {}
        }
    }

    /// More than a glitch may be a request, so the reply that follows is not known to answer the one before.
    fn take_overheard_noise(&mut self, bytes: &[u8], is_damaged_reply: bool, at: Instant) {
        let length = bytes.len();
        self.tally.noise_bytes += length as u64;
        if let Some(exchange) = self.overhearing.exchange.take_if(|_| is_damaged_reply) {
            let station = exchange.target.station;
            self.history(station).note_damage(at, exchange.target.guard);
            let error = DeviceError::new(Cause::BadChecksum, format!("the reply from {station} has a bad checksum"));
            return self.finish_overheard(exchange, Err(error));
        }
        self.overhearing.noise = self.overhearing.noise.saturating_add(length);
        // A driver that switches on makes zeros or ones. Other bytes, once a master may have given up, can be its next request.
        let is_late = self.overhearing.exchange.as_ref().is_some_and(|exchange| {
            at > exchange.sent + self.settings.wire_time(exchange.query.frame.len()) + SHORTEST_MASTER_TIMEOUT
        });
        if self.overhearing.noise >= GLITCH_BYTES || (is_late && bytes.iter().any(|byte| !matches!(byte, 0 | 0xFF))) {
            self.end_exchange(at);
        }
    }

    fn end_exchange(&mut self, now: Instant) {
        let Some(mut exchange) = self.overhearing.exchange.take() else { return };
        let result = match exchange.reply.take() {
            Some((body, at)) => Ok(self.judge_overheard(&exchange, body, at)),
            None => Err(self.note_overheard_silence(&exchange, now)),
        };
        self.finish_overheard(exchange, result);
    }

    fn judge_overheard(&mut self, exchange: &Exchange, body: Vec<u8>, at: Instant) -> Option<Answer> {
        let (target, request, latency) = (exchange.target, &exchange.asked.request, at - exchange.sent);
        let wire_time = self.settings.wire_time(exchange.query.frame.len() + exchange.query.reply_length());
        let candidate = Candidate { request, body: &body, at, latency, wire_time, overlaps_request: false };
        let (history, expires) = (self.history(target.station), at + target.timeout + target.guard);
        let (reply, is_doubted) =
            (target.station.protocol.parse_reply(request, &body), history.doubts_frame(&candidate));
        // After a doubted reply the request's own may follow, once the master has made its next request.
        history.accept_frame(&candidate, reply.as_ref(), is_doubted, expires);
        let reply = reply.filter(|_| !is_doubted && !exchange.is_doubted);
        Some(Answer { reply: reply?, body, at, latency })
    }

    fn note_overheard_silence(&mut self, exchange: &Exchange, now: Instant) -> DeviceError {
        let (Target { station, timeout, guard, .. }, is_noisy) =
            (exchange.target, self.overhearing.noise >= GLITCH_BYTES);
        let history = self.history(station);
        history.note_unanswered(&exchange.asked.request, exchange.deadline.max(now) + guard);
        let cause = match (history.has_answered_late, is_noisy) {
            (_, true) => Cause::Noise,
            (true, _) => Cause::AnswersLate,
            _ => Cause::SilentOnLine,
        };
        DeviceError::new(cause, format!("no reply from {station} to the master within {}", show_duration(timeout)))
    }

    fn finish_overheard(&mut self, exchange: Exchange, result: Result<Option<Answer>, DeviceError>) {
        let OthersRequest { request, span, .. } = exchange.asked;
        self.overhearing.finished.push(Overheard { station: exchange.target.station, request, span, result });
    }
}
