//! Picks a reply out of the bytes of a serial line, and accounts for the rest.

use std::time::Duration;

use tokio::time::Instant;

use super::Line;
use super::connection::Received;
use super::error::{Cause, DeviceError, ExchangeError};
use super::exchange::{Heard, Wait};
use crate::protocol::Station;
use crate::protocol::stream::{self, Kind, LOOKBACK, Piece, Query, Split};

/// Longer than the pause that a USB adapter puts into a frame.
const BATCHING_PAUSE: Duration = Duration::from_millis(25);
/// An idle line gives a few bytes like these when a driver lets go of it.
pub(super) const GLITCH_BYTES: usize = 4;
pub(super) const MAX_INBOX: usize = 2 * LOOKBACK;

/// What the bytes so far amount to.
#[derive(Debug, PartialEq)]
enum Finding {
    /// The index of its piece.
    Reply(usize),
    NoReply,
    /// There is a reply or a damaged one, which stands unless more bytes change it.
    Tentative,
    Nothing,
}

/// `is_silent`: the line has paused. `is_over`: there will be no more bytes.
fn judge(split: &Split, is_silent: bool, is_over: bool) -> Finding {
    match split.pieces.iter().position(|piece| piece.kind == Kind::Reply) {
        // After noise, it might be the inside of a longer frame that is still arriving.
        Some(index) if noise_in(&split.pieces[..index]) == 0 || is_silent || is_over => Finding::Reply(index),
        Some(_) => Finding::Tentative,
        None if is_over || (is_silent && split.damaged_reply) => Finding::NoReply,
        None if split.damaged_reply => Finding::Tentative,
        None => Finding::Nothing,
    }
}

impl Line {
    pub(super) async fn hear_frame(&mut self, wait: &mut Wait<'_>, query: &Query) -> Result<Heard, ExchangeError> {
        let noise_before = self.tally.noise_bytes;
        let mut arrival = None;
        let (request_end, mut bytes_during_request) = (wait.sent + self.settings.wire_time(query.frame.len()), 0);
        let mut wake = if self.inbox.is_empty() { wait.deadline } else { wait.sent };
        loop {
            let received = self.receive(wake).await?;
            let (now, is_full) = (Instant::now(), self.inbox.len() > MAX_INBOX);
            if now < request_end {
                bytes_during_request = self.inbox.len();
            }
            let is_silent = received == Received::Silence && wake > wait.sent;
            let is_over = now >= wait.deadline || received == Received::Closed;
            let split = self.split_inbox(wait, query, is_over);
            let has_reply = has(&split, Kind::Reply);
            arrival = has_reply.then(|| arrival.unwrap_or_else(|| self.quiet_since.min(now)));
            wake = match (judge(&split, is_silent || (is_full && has_reply), is_over), arrival) {
                (Finding::Reply(index), Some(arrival)) => {
                    let overlaps_request = split.pieces[index].range.start < bytes_during_request;
                    return Ok(Heard {
                        overlaps_request,
                        ..self.take_reply(&split.pieces[..=index], wait, query, arrival)
                    });
                }
                (Finding::NoReply, _) => return Err(self.give_up(&split, wait, query, received, noise_before).into()),
                (Finding::Tentative, _) if split.unfinished_from.is_some() => now + self.end_of_frame(),
                (Finding::Tentative, _) => now + self.settings.frame_gap(),
                _ => match self.impostor(&split, wait, query) {
                    Some((station, _)) if is_silent => return Err(self.give_up_for(station, &split, wait).into()),
                    Some((_, until)) => until,
                    None => wait.deadline,
                },
            }
            .min(wait.deadline);
            if is_full {
                bytes_during_request = 0;
                self.account(&older_than_lookback(split.pieces, self.inbox.len()), Some(wait));
            }
        }
    }

    /// The silence after which no more of a frame will come.
    pub(super) fn end_of_frame(&self) -> Duration {
        self.settings.frame_gap() + BATCHING_PAUSE
    }

    /// Accounts for what came while no request was out: `all`, or only enough to bound the inbox.
    pub(super) fn discard_frames(&mut self, all: bool) {
        if (all && !self.inbox.is_empty()) || self.inbox.len() > MAX_INBOX {
            let pieces = self.split(None, false).pieces;
            self.account(&if all { pieces } else { older_than_lookback(pieces, self.inbox.len()) }, None);
        }
    }

    fn split(&self, query: Option<&Query>, echo_first: bool) -> Split {
        let split = stream::split(&self.inbox, query, echo_first);
        match &self.settings.greeting.packets().collect::<Vec<_>>()[..] {
            [] => split,
            packets => Split { pieces: stream::with_fillers(split.pieces, &self.inbox, packets), ..split },
        }
    }

    fn split_inbox(&self, wait: &Wait, query: &Query, is_over: bool) -> Split {
        let split = self.split(Some(query), wait.echo_first);
        // A reply can happen to begin like its request. It is one if no echo came of it after all.
        let no_echo = if has(&split, Kind::Echo) { self.echoes == Some(false) } else { self.echoes != Some(true) };
        if is_over && no_echo && wait.question.request.is_read && !has(&split, Kind::Reply) {
            let plain = self.split(Some(query), false);
            if has(&plain, Kind::Reply) {
                return plain;
            }
        }
        split
    }

    /// The last of `pieces` is the reply.
    fn take_reply(&mut self, pieces: &[Piece], wait: &mut Wait, query: &Query, at: Instant) -> Heard {
        let frame = pieces.last().map_or(&[][..], |reply| &self.inbox[reply.range.clone()]);
        let body = wait.question.target.station.framing().body(frame);
        let wire_time = self.settings.wire_time(query.frame.len() + frame.len());
        // More noise than a glitch could be a damaged echo. `account` notes an intact one.
        let noise = noise_in(pieces);
        if wait.echo_first && (noise == 0 || (noise < GLITCH_BYTES && self.echoes.is_none())) {
            self.echoes = Some(false);
        }
        self.account(pieces, Some(wait));
        Heard { body, sent: wait.sent, at, wire_time, overlaps_request: false }
    }

    /// Another station whose frame has the length and the timing of our reply, and how long ours could still take.
    fn impostor(&self, split: &Split, wait: &Wait, query: &Query) -> Option<(Station, Instant)> {
        let (target, last) = (wait.question.target, split.pieces.last()?);
        let Kind::Stray(station) = last.kind else { return None };
        let latency = self.history_of(target)?.last_latency()?;
        let is_in_its_place =
            last.range.len() == query.reply_length() && self.quiet_since >= wait.sent + latency * 3 / 4;
        let reply_time = latency.saturating_sub(self.settings.wire_time(query.frame.len()));
        (station != target.station && wait.question.request.is_read && is_in_its_place)
            .then(|| (station, self.quiet_since + reply_time.max(self.end_of_frame())))
    }

    /// The impostor's frame says nothing of what its station owes or repeats, so it stays out of that history.
    fn give_up_for(&mut self, impostor: Station, split: &Split, wait: &mut Wait) -> DeviceError {
        let history = self.histories.remove_entry(&(impostor, self.settings.format.baud));
        self.account(&split.pieces, Some(wait));
        self.histories.extend(history);
        let message = format!("no reply from {}: {impostor} answered in its place", wait.question.target.station);
        DeviceError::new(Cause::OtherDeviceAnswered, message)
    }

    fn give_up(
        &mut self,
        split: &Split,
        wait: &mut Wait,
        query: &Query,
        last: Received,
        noise_before: u64,
    ) -> DeviceError {
        let (question, station) = (wait.question, wait.question.target.station);
        let is_telnet = !self.settings.is_serial()
            && has(&stream::split(&undouble_ff(&self.inbox), Some(query), wait.echo_first), Kind::Reply);
        self.account(&split.pieces, Some(wait));
        let noise_bytes = self.tally.noise_bytes - noise_before;
        if is_telnet {
            DeviceError::new(
                Cause::TelnetMode,
                format!("the reply from {station} has each byte 0xFF doubled, as telnet does"),
            )
        } else if split.damaged_reply {
            DeviceError::new(Cause::BadChecksum, format!("the reply from {station} has a bad checksum"))
        } else if last == Received::Closed {
            question.hung_up()
        } else if has(split, Kind::Stray(station)) {
            DeviceError::new(
                Cause::Malformed,
                format!("{station} sent a frame that does not answer `{}`", question.request),
            )
        } else if noise_bytes > GLITCH_BYTES as u64 {
            DeviceError::new(Cause::Noise, format!("{noise_bytes} bytes of noise instead of a reply from {station}"))
        } else {
            question.timed_out()
        }
    }

    /// Counts, traces and removes the first `pieces` of the inbox.
    fn account(&mut self, pieces: &[Piece], mut wait: Option<&mut Wait>) {
        for piece in pieces {
            let (bytes, at) = (&self.inbox[piece.range.clone()], self.arrival(piece.range.end));
            match (piece.kind, &mut wait) {
                (Kind::Echo, Some(wait)) => {
                    wait.echo_first = false;
                    // The lone copy of a function 06 write could as well be its reply.
                    if !wait.question.query.as_ref().is_some_and(Query::echo_looks_like_reply) {
                        self.echoes = Some(true);
                    }
                    self.trace.frame('<', at, bytes, format_args!("echo of the request"));
                }
                (Kind::Reply, Some(Wait { question, .. })) if self.trace.is_on() => {
                    let body = question.target.station.framing().body(bytes);
                    self.trace.frame('<', at, bytes, format_args!("reply: {}", question.describe_reply(&body)));
                }
                (Kind::Stray(station), _) => {
                    self.tally.stray_frames += 1;
                    if let Some(history) = self.histories.get_mut(&(station, self.settings.format.baud)) {
                        history.note_stray(&station.framing().body(bytes), at);
                    }
                    self.trace.frame('<', at, bytes, format_args!("skipped: an unasked frame of {station}"));
                }
                (Kind::Filler, _) => self.trace.frame('<', at, bytes, format_args!("skipped: a heartbeat or wake-up")),
                (Kind::Noise, _) => {
                    self.tally.noise_bytes += bytes.len() as u64;
                    self.trace.frame('<', at, bytes, format_args!("skipped: noise, or a frame with a bad checksum"));
                }
                (Kind::Echo | Kind::Reply, _) => {}
            }
        }
        self.inbox.remove_first(pieces.last().map_or(0, |piece| piece.range.end));
    }
}

fn has(split: &Split, kind: Kind) -> bool {
    split.pieces.iter().any(|piece| piece.kind == kind)
}

fn noise_in(pieces: &[Piece]) -> usize {
    pieces.iter().filter(|piece| piece.kind == Kind::Noise).map(|piece| piece.range.len()).sum()
}

/// The bytes as they were before telnet doubled each 0xFF.
fn undouble_ff(bytes: &[u8]) -> Vec<u8> {
    let runs = bytes.chunk_by(|first, second| (*first, *second) == (0xFF, 0xFF));
    runs.flat_map(|run| &run[..run.len().div_ceil(2)]).copied().collect()
}

/// The pieces that no further byte can change.
fn older_than_lookback(mut pieces: Vec<Piece>, length: usize) -> Vec<Piece> {
    let limit = length.saturating_sub(LOOKBACK);
    pieces.retain(|piece| piece.range.start < limit);
    if let Some(last) = pieces.last_mut().filter(|last| last.kind == Kind::Noise) {
        last.range.end = last.range.end.min(limit);
    }
    pieces
}
