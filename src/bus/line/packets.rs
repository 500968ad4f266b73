//! Requests and replies on a link that carries packets, where a transaction number ties the two together.

use std::time::Duration;

use tokio::time::Instant;

use super::Line;
use super::connection::Received;
use super::error::{Cause, DeviceError, ExchangeError};
use super::exchange::{Heard, Question, Wait};
use crate::link::{LinkCause, LinkError};
use crate::protocol::framing::Packet;
use crate::protocol::{Protocol, Station};

const LONGEST_SERVER_LAG: Duration = Duration::from_secs(10);
const SERVER_LAG_HOLDS_FOR: Duration = Duration::from_secs(600);

/// A gateway serves one request at a time. Those sent while it retries a silent device would pile up in it.
#[derive(Default)]
pub(super) struct Transactions {
    /// That of the last request. Every device on a link with packets has the same.
    protocol: Protocol,
    current: u16,
    /// The first transaction to time out since the last reply, and when it was sent.
    first_unanswered: Option<(u16, Instant)>,
    /// How late the server has answered such a transaction, and when.
    server_lag: Option<(Duration, Instant)>,
    busy_until: Option<Instant>,
}

impl Transactions {
    pub fn server_busy_until(&self) -> Option<Instant> {
        self.busy_until
    }

    pub fn note_new_connection(&mut self) {
        (self.first_unanswered, self.busy_until) = (None, None);
    }

    fn note_timeout(&mut self, sent: Instant) {
        self.first_unanswered.get_or_insert((self.current, sent));
        let lag = self.server_lag.filter(|(_, seen)| sent < *seen + SERVER_LAG_HOLDS_FOR);
        self.busy_until = lag.map(|(lag, _)| sent + lag + lag / 4);
    }

    fn note_packet(&mut self, transaction: u16, at: Instant) {
        if let Some((_, sent)) = self.first_unanswered.take_if(|(first, _)| *first == transaction) {
            self.server_lag = Some(((at - sent).min(LONGEST_SERVER_LAG), at));
        }
        if transaction == self.current {
            (self.first_unanswered, self.busy_until) = (None, None);
        }
    }
}

impl Line {
    pub(super) fn send_packet(&mut self, question: &Question) -> Result<Instant, LinkError> {
        let Station { protocol, address, .. } = question.target.station;
        let framing = protocol.packet_framing().ok_or_else(not_packets)?;
        (self.transactions.protocol, self.transactions.current) = (protocol, self.transactions.current.wrapping_add(1));
        let packet = Packet { transaction: self.transactions.current, address, body: &question.request.body };
        self.send(&framing.encode(&packet), question.target, question.request)
    }

    pub(super) async fn hear_packet(&mut self, wait: &Wait<'_>) -> Result<Heard, ExchangeError> {
        let (question, leftover) = (wait.question, self.inbox.to_vec());
        let mut received = Received::Bytes;
        loop {
            if let Some((station, body)) = self.take_packet(Some(question))? {
                if station != question.target.station || !question.request.is_answered_by(&body) {
                    let (unit, request, asked) = (station.address, question.request, question.target.station);
                    let message = format!("the reply, from unit {unit}, does not answer `{request}` to {asked}");
                    return Err(DeviceError::new(Cause::Malformed, message).into());
                }
                let at = self.quiet_since.max(wait.sent);
                return Ok(Heard { body, sent: wait.sent, at, wire_time: Duration::ZERO, overlaps_request: false });
            }
            if received == Received::Closed {
                return Err(question.hung_up().into());
            }
            if Instant::now() >= wait.deadline {
                break;
            }
            received = self.receive(wait.deadline).await?;
        }
        // Half a packet that outlasts a whole exchange would swallow later replies.
        if !leftover.is_empty() && self.inbox.starts_with(&leftover) {
            return Err(self.out_of_step().into());
        }
        if wait.deadline >= wait.sent + question.target.timeout {
            self.transactions.note_timeout(wait.sent);
        }
        Err(question.timed_out().into())
    }

    /// Drops packets up to one that is meant as the reply to `question`, and returns its sender and body.
    pub(super) fn take_packet(&mut self, question: Option<&Question>) -> Result<Option<(Station, Vec<u8>)>, LinkError> {
        let (protocol, at) = (self.transactions.protocol, self.quiet_since);
        let framing = protocol.packet_framing().ok_or_else(not_packets)?;
        loop {
            let Ok(parsed) = framing.parse(&self.inbox) else { return Err(self.out_of_step()) };
            let Some((Packet { transaction, address, body }, length)) = parsed else { return Ok(None) };
            let (station, body) = (Station::new(protocol, address), body.to_vec());
            let question = question.filter(|question| self.is_meant_for(question, transaction, station, &body));
            self.transactions.note_packet(transaction, at);
            self.trace_packet(question, transaction, &body, length);
            self.inbox.remove_first(length);
            if question.is_some() {
                return Ok(Some((station, body)));
            }
            self.tally.stray_frames += 1;
            if let Some(history) = self.histories.get_mut(&(station, self.settings.format.baud)) {
                history.note_late_packet(&body, at);
            }
        }
    }

    /// Some converters put the newest transaction's number on every reply, even on a late one.
    fn is_meant_for(&self, question: &Question, transaction: u16, station: Station, body: &[u8]) -> bool {
        let fits = station == question.target.station && question.request.is_answered_by(body);
        let is_owed = !fits
            && self
                .histories
                .get(&(station, self.settings.format.baud))
                .is_some_and(|history| history.outstanding.could_be(body));
        transaction == self.transactions.current && !is_owed
    }

    fn trace_packet(&self, question: Option<&Question>, transaction: u16, body: &[u8], length: usize) {
        if !self.trace.is_on() {
            return;
        }
        let meaning = match question {
            Some(question) if question.request.is_answered_by(body) => {
                format!("reply: {}", question.describe_reply(body))
            }
            Some(_) => "reply: malformed".to_owned(),
            None => format!("skipped: the reply to transaction {transaction}"),
        };
        self.trace.frame('<', self.quiet_since, &self.inbox[..length], format_args!("{meaning}"));
    }

    fn out_of_step(&mut self) -> LinkError {
        self.trace.frame('<', self.quiet_since, &self.inbox, format_args!("not Modbus TCP"));
        self.tally.noise_bytes += self.inbox.len() as u64;
        self.inbox.clear();
        self.close();
        not_packets()
    }
}

fn not_packets() -> LinkError {
    LinkError::new(LinkCause::NotPackets, "the server sent something that is not Modbus TCP")
}
