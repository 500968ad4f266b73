//! One request and its reply, on a line that may echo, glitch, hang up and answer late.

mod connection;
mod error;
mod exchange;
mod frames;
mod history;
mod inbox;
mod outstanding;
mod overhearing;
mod pace;
mod packets;
mod relay;
mod target;
mod trace;

use std::collections::BTreeMap;
use std::time::Duration;

use connection::{Connection, Received};
pub(crate) use error::{DeviceError, ExchangeError};
use history::ReplyHistory;
use inbox::Inbox;
pub(crate) use overhearing::Overheard;
use overhearing::Overhearing;
use packets::Transactions;
pub(crate) use relay::Relay;
pub(crate) use target::{SERIAL_TIMEOUT, Target};
use tokio::time::{Instant, sleep_until};
use trace::Trace;

use crate::link::{LineFormat, LinkError, LinkSettings, Opener};
use crate::protocol::{Reply, Request, Station};

const LONGEST_FRAME: usize = 256;
/// Beyond this many, what is known of stations that are not polled is dropped.
const MAX_HISTORIES: usize = 1024;

#[derive(Debug)]
pub(crate) struct Answer {
    pub reply: Reply,
    pub body: Vec<u8>,
    pub at: Instant,
    pub latency: Duration,
}

/// What has happened on the line since it was last asked.
#[derive(Debug, Default)]
pub(crate) struct Tally {
    pub requests: u64,
    pub noise_bytes: u64,
    pub stray_frames: u64,
    pub busy: Duration,
}

pub(crate) struct Line {
    pub settings: LinkSettings,
    pub tally: Tally,
    connection: Connection,
    inbox: Inbox,
    /// When the line last carried a byte, in either direction.
    quiet_since: Instant,
    /// Whether the adapter hands back what we send; unknown until a read has shown it.
    echoes: Option<bool>,
    /// By station and baud rate, as two devices at different rates can share an address.
    histories: BTreeMap<(Station, u32), ReplyHistory>,
    overhearing: Box<Overhearing>,
    transactions: Transactions,
    pub trace: Trace,
    /// With one, the link is never opened here.
    pub relay: Option<Box<dyn Relay>>,
}

impl Line {
    /// With a `trace_name`, every frame is printed under it.
    pub fn new(settings: LinkSettings, opener: Opener, trace_name: Option<String>) -> Self {
        Self {
            settings,
            tally: Tally::default(),
            connection: Connection::new(opener),
            inbox: Inbox::default(),
            quiet_since: Instant::now(),
            echoes: None,
            histories: BTreeMap::new(),
            overhearing: Box::default(),
            transactions: Transactions::default(),
            trace: Trace { name: trace_name, ..Trace::default() },
            relay: None,
        }
    }

    /// Opens the link unless it is open. An exchange also does that by itself.
    pub async fn open(&mut self) -> Result<(), LinkError> {
        if self.connection.is_open() || self.relay.is_some() {
            return Ok(());
        }
        if self.connection.owned_since().is_none() {
            self.echoes = None;
        }
        self.connection.open(&self.settings).await?;
        self.inbox.clear();
        *self.overhearing = Overhearing::default();
        self.quiet_since = Instant::now();
        self.transactions.note_new_connection();
        Ok(())
    }

    pub fn is_open(&self) -> bool {
        self.connection.is_open()
    }

    pub fn close(&mut self) {
        self.connection.give_up();
    }

    /// Lets another program have the server, where the settings ask for that.
    pub fn release(&mut self) {
        if !self.settings.keep_open {
            self.connection.release(&self.settings);
        }
    }

    /// Watches an idle line, to see late replies, noise and a lost link as they happen.
    ///
    /// It returns early when a late reply has come, since that may end a guard.
    pub async fn listen(&mut self, until: Instant) -> Result<(), LinkError> {
        let strays_before = self.tally.stray_frames;
        while Instant::now() < until && self.tally.stray_frames == strays_before {
            let wake =
                if self.has_unsorted_bytes() { until.min(self.quiet_since + self.end_of_frame()) } else { until };
            let received = self.receive(wake).await?;
            self.discard_unasked(received != Received::Bytes)?;
            if received == Received::Closed {
                sleep_until(until).await;
            }
        }
        Ok(())
    }

    /// Listens for the whole time.
    pub async fn pause_until(&mut self, until: Instant) -> Result<(), LinkError> {
        if self.relay.is_some() {
            sleep_until(until).await;
        }
        while Instant::now() < until {
            self.listen(until).await?;
        }
        Ok(())
    }

    /// Listens until no device can still answer an earlier request.
    pub async fn wait_out_late_replies(&mut self) -> Result<(), LinkError> {
        while let Some(until) = self.clear_at()
            && Instant::now() < until
            && self.connection.is_open()
        {
            self.listen(until).await?;
        }
        Ok(())
    }

    /// When the target can be sent `request` without risk of a wrong reply. With no request, the earliest time for any.
    pub fn ready_at(&self, target: &Target, request: Option<&Request>) -> Option<Instant> {
        let previous_owner = self.clear_of_previous_owner(target);
        let guard = self.history_of(target).and_then(|history| history.guarded_until(request));
        previous_owner.max(self.connection.first_request_at()).max(self.transactions.server_busy_until()).max(guard)
    }

    fn clear_of_previous_owner(&self, target: &Target) -> Option<Instant> {
        // A serial server may hold back a reply until it has the whole of it.
        let forwarding =
            if self.settings.is_serial() { Duration::ZERO } else { self.settings.wire_time(LONGEST_FRAME) };
        self.connection.owned_since().map(|since| since + target.listen_after_open + forwarding)
    }

    /// When every late reply has had time to pass.
    pub fn clear_at(&self) -> Option<Instant> {
        self.histories.values().filter_map(ReplyHistory::clear_at).max()
    }

    /// When the line can carry a request to any device again.
    pub fn free_at(&self, now: Instant) -> Instant {
        self.transactions.server_busy_until().map_or(now, |until| until.max(now))
    }

    /// Whether the station has answered after its timeout.
    pub async fn has_answered_late(&mut self, target: &Target) -> Result<bool, LinkError> {
        match &mut self.relay {
            Some(relay) => relay.has_answered_late(target).await,
            None => Ok(self.history_of(target).is_some_and(|history| history.has_answered_late)),
        }
    }

    pub fn forget_strangers(&mut self, is_polled: impl Fn(Station) -> bool) {
        if self.histories.len() > MAX_HISTORIES {
            self.histories.retain(|(station, _), _| is_polled(*station));
        }
    }

    fn use_format(&mut self, format: LineFormat) -> Result<(), LinkError> {
        if self.settings.format != format {
            self.discard_frames(true);
            self.connection.change_format(self.settings.format, format)?;
            self.settings.format = format;
        }
        Ok(())
    }

    fn has_unsorted_bytes(&self) -> bool {
        !self.inbox.is_empty() && !self.settings.carries_packets()
    }

    /// Accounts for bytes that no request is waiting for: `all`, or only enough to bound the inbox.
    fn discard_unasked(&mut self, all: bool) -> Result<(), LinkError> {
        if self.settings.carries_packets() {
            return self.take_packet(None).map(drop);
        }
        self.discard_frames(all);
        Ok(())
    }

    fn send(&mut self, frame: &[u8], target: &Target, request: &Request) -> Result<Instant, LinkError> {
        let sent = Instant::now();
        self.connection.send(frame, &self.settings)?;
        self.trace.station = Some(target.station);
        self.trace.frame('>', sent, frame, format_args!("{}: {request}", target.station));
        self.tally.requests += 1;
        self.quiet_since = sent + self.settings.wire_time(frame.len());
        Ok(sent)
    }

    async fn receive(&mut self, until: Instant) -> Result<Received, LinkError> {
        let received = self.connection.receive(&mut self.inbox, until, &self.settings).await?;
        if received == Received::Bytes {
            self.quiet_since = self.arrival(self.inbox.len());
        }
        Ok(received)
    }

    /// When the first `length` bytes of the inbox were complete.
    fn arrival(&self, length: usize) -> Instant {
        self.inbox.arrival(length).unwrap_or(self.quiet_since)
    }

    fn history(&mut self, station: Station) -> &mut ReplyHistory {
        self.histories.entry((station, self.settings.format.baud)).or_default()
    }

    fn history_of(&self, target: &Target) -> Option<&ReplyHistory> {
        self.histories.get(&(target.station, target.format.baud))
    }
}
