//! One exchange, and the care that a reply is this request's own.

use std::time::Duration;

use tokio::time::{Instant, sleep_until};

use super::connection::Received;
use super::error::{Cause, DeviceError, ExchangeError};
use super::history::Candidate;
use super::{Answer, LONGEST_FRAME, Line, Target};
use crate::link::{LinkCause, LinkError};
use crate::protocol::stream::Query;
use crate::protocol::{RefusalKind, Reply, Request};
use crate::yaml::show_duration;

/// Connections that one request may use up before it is sent.
const MAX_CONNECTIONS: usize = 3;

/// One request to one device.
pub(super) struct Question<'a> {
    pub target: &'a Target,
    pub request: &'a Request,
    /// None on a link that carries packets.
    pub query: Option<Query>,
}

/// The wait for one reply.
pub(super) struct Wait<'a> {
    pub question: &'a Question<'a>,
    pub sent: Instant,
    pub deadline: Instant,
    /// An echo may still come.
    pub echo_first: bool,
}

/// A well-formed reply.
pub(super) struct Heard {
    pub body: Vec<u8>,
    pub sent: Instant,
    pub at: Instant,
    /// Of the request and this reply.
    pub wire_time: Duration,
    /// It began before the request can have left the wire.
    pub overlaps_request: bool,
}

impl Line {
    /// Waits out the target's guard, and opens the link if need be. A write is sent only once.
    pub async fn exchange(&mut self, target: &Target, request: &Request) -> Result<Answer, ExchangeError> {
        self.settings.ensure_it_sends()?;
        if let Some(relay) = &mut self.relay {
            return relay.exchange(target, request).await;
        }
        self.use_format(target.format)?;
        let query = (!self.settings.carries_packets()).then(|| Query::new(target.station, request));
        let question = Question { target, request, query };
        let mut heard = self.ask(&question, None).await?;
        let mut reply = self.meaning(&question, &heard)?;
        let was_doubted = request.is_read && self.doubts(&question, &heard);
        if was_doubted {
            heard = self.resolve_doubt(&question, heard).await?;
            reply = self.meaning(&question, &heard)?;
        }
        let (history, expires) = (self.history(target.station), heard.at + target.timeout + target.guard);
        let candidate = heard.candidate(request);
        if question.query.is_some() {
            // The reply that settled a doubt can be a copy too, with the true one still to come.
            let may_still_owe = was_doubted && history.is_early(&candidate);
            history.accept_frame(&candidate, reply.as_ref(), may_still_owe, expires);
        } else {
            history.accept(&candidate, expires);
        }
        let reply = reply.ok_or_else(|| DeviceError::malformed(request))?;
        Ok(Answer { reply, at: heard.at, latency: heard.at - heard.sent, body: heard.body })
    }

    /// Fails if it is a gateway's word that the device is silent.
    fn meaning(&mut self, question: &Question, heard: &Heard) -> Result<Option<Reply>, DeviceError> {
        let station = question.target.station;
        match station.protocol.parse_reply(question.request, &heard.body) {
            Some(Reply::Refused(refusal)) if refusal.kind == RefusalKind::FromGateway => {
                // The gateway has waited already, so there is no guard. It may still pass on a late reply.
                self.history(station).note_unanswered(question.request, heard.at);
                Err(DeviceError::new(Cause::SilentBehindGateway, format!("no reply from {station}: {refusal}")))
            }
            reply => Ok(reply),
        }
    }

    fn doubts(&mut self, question: &Question, heard: &Heard) -> bool {
        let (history, candidate) = (self.history(question.target.station), heard.candidate(question.request));
        if question.query.is_some() { history.doubts_frame(&candidate) } else { history.doubts_packet(&candidate) }
    }

    /// `first` may be a copy of an earlier reply, or a late one. The true reply would follow it;
    /// if none does, the device is asked again.
    async fn resolve_doubt(&mut self, question: &Question<'_>, first: Heard) -> Result<Heard, ExchangeError> {
        let (target, started) = (question.target, Instant::now());
        let patience = self.history(target.station).patience(&first.candidate(question.request), target.timeout);
        let mut wait = Wait { question, sent: first.sent, deadline: started + patience, echo_first: false };
        let mut own = self.hear_own(&mut wait, None, Some(&first.body)).await;
        self.tally.busy += started.elapsed();
        if own.as_ref().is_err_and(|error| error.cause().is_some_and(|cause| cause != Cause::BadChecksum)) {
            own = self.ask(question, Some(&first.body)).await;
            if own.as_ref().is_ok_and(|again| again.body == first.body) {
                return own;
            }
        }
        self.skip(target, &first);
        // There is no telling how many replies are still on their way.
        let until = Instant::now() + target.timeout + target.guard;
        self.history(target.station).outstanding.add_uncertain(question.request, until);
        own
    }

    fn skip(&mut self, target: &Target, heard: &Heard) {
        self.tally.stray_frames += 1;
        self.history(target.station).note_stray(&heard.body, heard.at);
    }

    /// Sends the request and waits. When asking again, `doubted` is the reply to be confirmed.
    async fn ask(&mut self, question: &Question<'_>, doubted: Option<&[u8]>) -> Result<Heard, ExchangeError> {
        let Question { target, request, .. } = *question;
        let mut may_resend = request.is_read;
        loop {
            let gap = self.wait_until_free(question).await?;
            may_resend &= self.connection.may_be_spent();
            let mut wait = self.send_question(question)?;
            let guarded_until = wait.deadline + target.guard;
            let heard = match doubted {
                Some(_) => self.hear_own(&mut wait, doubted, None).await,
                None => self.hear(&mut wait).await,
            };
            self.tally.busy += wait.sent.elapsed() + gap;
            let error = match heard {
                Ok(heard) => return Ok(heard),
                Err(error) => error,
            };
            if error.cause() != Some(Cause::HungUp) || !std::mem::take(&mut may_resend) {
                return Err(self.note_failure(question, error, guarded_until));
            }
            // A serial server may have passed the request on, and would give its reply to the next connection.
            if question.query.is_some() {
                self.history(target.station).outstanding.add_uncertain(request, guarded_until);
            }
        }
    }

    fn send_question<'a>(&mut self, question: &'a Question<'a>) -> Result<Wait<'a>, LinkError> {
        let Question { target, request, .. } = *question;
        let (sent, wire_time, echo_first) = match &question.query {
            Some(query) => {
                // With functions 05 and 06 the first copy is the reply only on a line known not to echo.
                let echo_first = request.is_read || !query.echo_looks_like_reply() || self.echoes != Some(false);
                let wire_time = self.settings.wire_time(query.frame.len() + query.reply_length());
                (self.send(&query.frame, target, request)?, wire_time, echo_first)
            }
            None => (self.send_packet(question)?, Duration::ZERO, false),
        };
        self.history(target.station).note_request(request, sent);
        Ok(Wait { question, sent, deadline: sent + wire_time + target.timeout, echo_first })
    }

    fn note_failure(&mut self, question: &Question, error: ExchangeError, guarded_until: Instant) -> ExchangeError {
        let history = self.history(question.target.station);
        match error.cause() {
            Some(Cause::BadChecksum | Cause::TelnetMode) => history.note_damage(Instant::now(), question.target.guard),
            // Such a packet has its transaction's number, so no other reply will follow.
            Some(Cause::Malformed | Cause::HungUp) if question.query.is_none() => {}
            _ => history.note_unanswered(question.request, guarded_until),
        }
        match error {
            ExchangeError::Device(DeviceError { cause: Cause::SilentOnLine | Cause::SilentOnNetwork, message })
                if history.has_answered_late =>
            {
                DeviceError::new(Cause::AnswersLate, message).into()
            }
            error => error,
        }
    }

    async fn hear(&mut self, wait: &mut Wait<'_>) -> Result<Heard, ExchangeError> {
        let question = wait.question;
        let heard = match &question.query {
            Some(query) => self.hear_frame(wait, query).await?,
            None => self.hear_packet(wait).await?,
        };
        self.connection.note_reply();
        Ok(heard)
    }

    /// Hears the next reply that is not `unwanted`, nor a copy of another request's unless `expected`.
    async fn hear_own(
        &mut self,
        wait: &mut Wait<'_>,
        expected: Option<&[u8]>,
        unwanted: Option<&[u8]>,
    ) -> Result<Heard, ExchangeError> {
        let Question { target, request, .. } = *wait.question;
        loop {
            let heard = self.hear(wait).await?;
            let is_copy =
                self.history(target.station).is_lookalike(&heard.candidate(request)) || unwanted == Some(&heard.body);
            if !is_copy || expected == Some(&heard.body) {
                return Ok(heard);
            }
            self.skip(target, &heard);
            if Instant::now() >= wait.deadline {
                return Err(wait.question.timed_out().into());
            }
        }
    }

    /// Returns the gap that was kept before the request.
    async fn wait_until_free(&mut self, question: &Question<'_>) -> Result<Duration, ExchangeError> {
        let gap = self.settings.frame_gap().max(question.target.gap);
        for _ in 0..MAX_CONNECTIONS {
            if !self.connection.is_open() {
                // A server that closes idle connections would close one that was made before the wait.
                if let Some(ready_at) =
                    self.ready_at(question.target, Some(question.request)).filter(|at| *at > Instant::now())
                {
                    sleep_until(ready_at).await;
                }
                self.open().await?;
            }
            if self.wait_for_silence(question, gap).await? == Received::Silence {
                return Ok(gap);
            }
        }
        self.close();
        Err(LinkError::new(
            LinkCause::ConnectionLost,
            "the connection was lost each time before a request could be sent",
        )
        .into())
    }

    /// Waits out the device's guard and the gap after the last byte on the line, unless the connection closes.
    async fn wait_for_silence(&mut self, question: &Question<'_>, gap: Duration) -> Result<Received, ExchangeError> {
        let Question { target, request, .. } = *question;
        let silence = match question.query {
            Some(_) => gap.max(self.history(target.station).silence_before(request)),
            None => gap,
        };
        let patience = silence + target.timeout + self.settings.wire_time(LONGEST_FRAME);
        let mut latest_guard = Instant::now();
        let mut is_confirmed_silent = question.query.is_none() && request.is_read;
        loop {
            let now = Instant::now();
            let ready_at = self.ready_at(target, Some(request)).max(self.connection.may_close_until()).unwrap_or(now);
            let until = ready_at.max(self.quiet_since + silence);
            if is_confirmed_silent && until <= now {
                return Ok(Received::Silence);
            }
            latest_guard = latest_guard.max(ready_at.min(now));
            if now > latest_guard + patience && self.quiet_since.elapsed() < silence {
                self.tally.busy += patience;
                return Err(DeviceError::new(Cause::Noise, "the line never falls silent").into());
            }
            let wake =
                if self.has_unsorted_bytes() { until.min(self.quiet_since + self.end_of_frame()) } else { until };
            let received = self.receive(wake).await?;
            self.discard_unasked(received != Received::Bytes)?;
            match received {
                Received::Closed => return Ok(received),
                _ => is_confirmed_silent = received == Received::Silence,
            }
        }
    }
}

impl Question<'_> {
    pub fn timed_out(&self) -> DeviceError {
        let cause = if self.query.is_some() { Cause::SilentOnLine } else { Cause::SilentOnNetwork };
        DeviceError::new(
            cause,
            format!("no reply from {} within {}", self.target.station, show_duration(self.target.timeout)),
        )
    }

    pub fn hung_up(&self) -> DeviceError {
        DeviceError::new(
            Cause::HungUp,
            format!("the server closed the connection when asked for {}", self.target.station),
        )
    }

    /// For a trace.
    pub fn describe_reply(&self, body: &[u8]) -> String {
        let protocol = self.target.station.protocol;
        match protocol.parse_reply(self.request, body) {
            Some(Reply::Data(data)) => protocol.describe_data(&data),
            Some(Reply::Done) => "done".to_owned(),
            Some(Reply::Refused(refusal)) => refusal.to_string(),
            None => "malformed".to_owned(),
        }
    }
}

impl Heard {
    fn candidate<'a>(&'a self, request: &'a Request) -> Candidate<'a> {
        Candidate {
            request,
            body: &self.body,
            at: self.at,
            latency: self.at - self.sent,
            wire_time: self.wire_time,
            overlaps_request: self.overlaps_request,
        }
    }
}
