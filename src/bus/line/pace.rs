//! How quickly a device answers. A frame that comes much sooner or later may be something else.

use std::time::Duration;

/// Replies that it takes to know how quick a device can be.
const ENOUGH_REPLIES: u8 = 3;
/// A frame is early below this share of the quickest pace.
const EARLY_BELOW: f64 = 0.75;
/// After trouble, one reply lowers the quickest pace to no less than this share, as it may have been a copy.
const LARGEST_FALL_AFTER_TROUBLE: f64 = 0.9;
/// Each reply may raise the quickest pace by this factor, so that one freak is forgotten in time.
const LARGEST_RISE: f64 = 1.002;
/// A reply is slow above this multiple of the slowest pace, which also rises by no more than that.
const SLOW_ABOVE: f64 = 1.25;
/// Keeps scheduling jitter from mattering on very quick lines.
const JITTER: Duration = Duration::from_millis(1);

/// A pace is a reply's latency as a multiple of the time that request and reply take on the wire.
#[derive(Default)]
pub(super) struct Pace {
    quickest: Option<f64>,
    slowest: Option<f64>,
    replies: u8,
}

impl Pace {
    pub fn learn(&mut self, latency: Duration, wire_time: Duration, is_troubled: bool) {
        let mut pace = pace_of(latency, wire_time);
        self.slowest =
            Some(self.slowest.map_or(pace, |slowest| pace.clamp(slowest / LARGEST_RISE, slowest * SLOW_ABOVE)));
        if let Some(quickest) = self.quickest {
            pace = pace.min(quickest * LARGEST_RISE);
            if is_troubled && self.replies == ENOUGH_REPLIES {
                pace = pace.max(quickest * LARGEST_FALL_AFTER_TROUBLE);
            }
        }
        self.quickest = Some(pace);
        self.replies = (self.replies + 1).min(ENOUGH_REPLIES);
    }

    /// False where the line is quicker than its baud rate says, as a virtual port may be. A frame that is
    /// not early enough to be doubted does not count.
    pub fn keeps_wire_time(&self) -> bool {
        self.quickest.is_some_and(|quickest| quickest >= EARLY_BELOW)
    }

    pub fn is_slow(&self, latency: Duration, wire_time: Duration) -> bool {
        self.slowest.is_some_and(|slowest| pace_of(latency, wire_time) > SLOW_ABOVE * slowest)
    }

    /// Without `is_suspect` it is just a quick answer, unless it beats a wire that has always taken its time.
    pub fn is_early(&self, latency: Duration, wire_time: Duration, is_suspect: bool) -> bool {
        let (Some(quickest), pace) = (self.quickest, pace_of(latency, wire_time)) else { return false };
        if is_suspect && self.replies == ENOUGH_REPLIES {
            pace < EARLY_BELOW * quickest
        } else {
            self.keeps_wire_time() && pace < EARLY_BELOW
        }
    }
}

fn pace_of(latency: Duration, wire_time: Duration) -> f64 {
    (latency + JITTER).div_duration_f64(wire_time + JITTER)
}
