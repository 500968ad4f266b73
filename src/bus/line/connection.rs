//! The open link under a line. A server may close it at any time, and that alone is no outage.

use std::future::poll_fn;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use super::inbox::Inbox;
use crate::link::{self, DialIn, Endpoint, LineFormat, LinkCause, LinkError, LinkSettings, Opener, Wire};

/// A server that closes within this of accepting or replying does so because of it, not for idleness.
const PROMPT_CLOSE: Duration = Duration::from_millis(500);
/// Long enough for a serial server to hand over a reply that it had buffered.
const LISTEN_AFTER_RECONNECT: Duration = Duration::from_millis(100);
const WAIT_FOR_CONVERTER: Duration = Duration::from_secs(3);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Received {
    Bytes,
    Silence,
    /// The connection is closed, and the next exchange makes a new one.
    Closed,
}

/// What a server does after the first reply on a connection.
#[derive(Clone, Copy, PartialEq)]
enum AfterReply {
    Unknown,
    Closes,
    StaysOpen,
}

pub(super) struct Connection {
    opener: Opener,
    /// It is kept between connections, so that the port goes on listening.
    dial_in: Option<Arc<DialIn>>,
    wire: Option<Box<dyn Wire>>,
    /// Since when nobody else can have sent a request. It lasts across a server's closing.
    owned_since: Option<Instant>,
    opened_at: Instant,
    first_request_at: Option<Instant>,
    has_sent: bool,
    replies: u64,
    last_reply_at: Instant,
    after_reply: AfterReply,
}

impl Connection {
    pub fn new(opener: Opener) -> Self {
        Self {
            opener,
            dial_in: None,
            wire: None,
            owned_since: None,
            opened_at: Instant::now(),
            first_request_at: None,
            has_sent: false,
            replies: 0,
            last_reply_at: Instant::now(),
            after_reply: AfterReply::Unknown,
        }
    }

    pub fn is_open(&self) -> bool {
        self.wire.is_some()
    }

    pub fn owned_since(&self) -> Option<Instant> {
        self.owned_since
    }

    pub fn first_request_at(&self) -> Option<Instant> {
        self.first_request_at
    }

    pub async fn open(&mut self, settings: &LinkSettings) -> Result<(), LinkError> {
        self.wire = Some(self.new_wire(settings).await.inspect_err(|_| self.owned_since = None)?);
        let now = Instant::now();
        // A shared server that is taken shows it by closing at once, which must be seen before a request goes out.
        let needs_listening = if settings.carries_packets() { !settings.keep_open } else { !settings.is_serial() };
        let listening = if needs_listening { LISTEN_AFTER_RECONNECT } else { Duration::ZERO };
        self.owned_since.get_or_insert(now);
        self.first_request_at = Some(now + listening.max(settings.connect_delay));
        (self.opened_at, self.has_sent, self.replies) = (now, false, 0);
        if settings.is_serial() {
            self.after_reply = AfterReply::StaysOpen;
        }
        Ok(())
    }

    async fn new_wire(&mut self, settings: &LinkSettings) -> Result<Box<dyn Wire>, LinkError> {
        let Endpoint::DialIn(address) = settings.endpoint else { return (self.opener)(settings.clone()).await };
        let dial_in = self.dial_in.take().map_or_else(|| DialIn::join(address, &settings.greeting), Ok)?;
        link::answer_call(self.dial_in.insert(dial_in).clone(), WAIT_FOR_CONVERTER).await
    }

    /// After a failure it is not known how the port is set, so it is closed.
    pub fn change_format(&mut self, from: LineFormat, to: LineFormat) -> Result<(), LinkError> {
        self.wire.as_mut().map_or(Ok(()), |wire| wire.change_format(from, to)).inspect_err(|_| self.give_up())
    }

    pub fn give_up(&mut self) {
        (self.wire, self.owned_since) = (None, None);
    }

    /// Closes for another program's sake. Transaction numbers keep its replies apart from ours; frames do not.
    pub fn release(&mut self, settings: &LinkSettings) {
        self.wire = None;
        self.owned_since = self.owned_since.filter(|_| settings.carries_packets());
    }

    /// Whether the server may have closed it for its own reasons just as a request went out.
    pub fn may_be_spent(&self) -> bool {
        self.replies > 0 || self.opened_at.elapsed() > PROMPT_CLOSE
    }

    /// Until when to wait and see whether the server closes, so that no request is sent into a closing connection.
    pub fn may_close_until(&self) -> Option<Instant> {
        let wait = match self.after_reply {
            AfterReply::Unknown => Duration::from_millis(100),
            AfterReply::Closes => 2 * PROMPT_CLOSE,
            AfterReply::StaysOpen => return None,
        };
        (self.replies == 1).then(|| self.last_reply_at + wait)
    }

    pub fn note_reply(&mut self) {
        (self.replies, self.last_reply_at) = (self.replies + 1, Instant::now());
        if self.replies > 1 {
            self.after_reply = AfterReply::StaysOpen;
        }
    }

    /// On a connection that turns out to be closed, the next `receive` says so.
    pub fn send(&mut self, frame: &[u8], settings: &LinkSettings) -> Result<(), LinkError> {
        let Some(wire) = &mut self.wire else { return Ok(()) };
        let result = wire.send(frame).or_else(|error| self.note_loss(error, settings));
        self.has_sent = true;
        result
    }

    pub async fn receive(
        &mut self,
        inbox: &mut Inbox,
        until: Instant,
        settings: &LinkSettings,
    ) -> Result<Received, LinkError> {
        let Some(wire) = &mut self.wire else { return Ok(Received::Closed) };
        let mut buffer = [0; 512];
        match poll_fn(|context| wire.poll_receive(context, &mut buffer, until)).await {
            Ok(0) => Ok(Received::Silence),
            Ok(count) => {
                inbox.push(&buffer[..count], Instant::now());
                Ok(Received::Bytes)
            }
            Err(error) => self.note_loss(error, settings).map(|()| Received::Closed),
        }
    }

    /// Fails unless a new connection is likely to work.
    fn note_loss(&mut self, error: LinkError, settings: &LinkSettings) -> Result<(), LinkError> {
        self.wire = None;
        let was_turned_away = !self.has_sent && self.opened_at.elapsed() < PROMPT_CLOSE;
        if settings.is_serial() || error.cause != LinkCause::ConnectionLost || was_turned_away {
            self.owned_since = None;
            return Err(error);
        }
        match self.replies {
            0 if self.has_sent => self.after_reply = AfterReply::Unknown,
            1 if self.last_reply_at.elapsed() < PROMPT_CLOSE => self.after_reply = AfterReply::Closes,
            _ => {}
        }
        Ok(())
    }
}
