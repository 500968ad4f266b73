//! A link whose far end is a script. Bytes that are on their way survive a close, as they do on a real line.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::time::{Instant, Sleep, sleep};

use crate::link::{LinkCause, LinkError, LinkSettings, Opening, Wire};

/// What the line delivers after a request, each at its delay in milliseconds. No bytes is a hang-up.
pub(crate) type Deliveries = Vec<(u64, Vec<u8>)>;
type Script = Box<dyn FnMut(&[u8]) -> Deliveries>;

#[derive(Default)]
struct FarEnd {
    script: Option<Script>,
    coming: BTreeMap<Instant, Vec<u8>>,
    hang_up_at: Option<Instant>,
    opens: Vec<Instant>,
}

thread_local! {
    static FAR_END: RefCell<FarEnd> = RefCell::default();
}

pub(crate) fn play(script: impl FnMut(&[u8]) -> Deliveries + 'static) {
    FAR_END.set(FarEnd { script: Some(Box::new(script)), ..FarEnd::default() });
}

/// Bytes that come by themselves, as from another master.
pub(crate) fn deliver(at: Instant, bytes: Vec<u8>) {
    FAR_END.with_borrow_mut(|far_end| far_end.coming.entry(at).or_default().extend(bytes));
}

pub(crate) fn has_bytes_coming_within(time: Duration) -> bool {
    FAR_END.with_borrow(|far_end| far_end.coming.range(..Instant::now() + time).next().is_some())
}

pub(crate) fn opens() -> Vec<Instant> {
    FAR_END.with_borrow(|far_end| far_end.opens.clone())
}

pub(crate) fn open(_: LinkSettings) -> Opening {
    FAR_END.with_borrow_mut(|far_end| far_end.opens.push(Instant::now()));
    Box::pin(async { Ok(Box::new(ScriptedWire { timer: Box::pin(sleep(Duration::ZERO)) }) as Box<dyn Wire>) })
}

struct ScriptedWire {
    timer: Pin<Box<Sleep>>,
}

impl Wire for ScriptedWire {
    fn send(&mut self, frame: &[u8]) -> Result<(), LinkError> {
        let mut script = FAR_END.with_borrow_mut(|far_end| far_end.script.take()).unwrap();
        let deliveries = script(frame);
        FAR_END.with_borrow_mut(|far_end| {
            far_end.script = Some(script);
            for (delay, bytes) in deliveries {
                let at = Instant::now() + Duration::from_millis(delay);
                if bytes.is_empty() {
                    far_end.hang_up_at = Some(at);
                } else {
                    far_end.coming.entry(at).or_default().extend(bytes);
                }
            }
        });
        Ok(())
    }

    fn poll_receive(
        &mut self,
        context: &mut Context,
        buffer: &mut [u8],
        until: Instant,
    ) -> Poll<Result<usize, LinkError>> {
        FAR_END.with_borrow_mut(|far_end| {
            let wake =
                far_end.coming.keys().next().into_iter().chain(&far_end.hang_up_at).copied().fold(until, Instant::min);
            if wake > Instant::now() {
                self.timer.as_mut().reset(wake);
                ready!(self.timer.as_mut().poll(context));
            }
            let Some(mut due) = far_end.coming.first_entry().filter(|due| *due.key() <= Instant::now()) else {
                let has_hung_up = far_end.hang_up_at.take_if(|at| *at <= Instant::now()).is_some();
                return Poll::Ready(if has_hung_up {
                    Err(LinkError::new(LinkCause::ConnectionLost, "hung up"))
                } else {
                    Ok(0)
                });
            };
            let count = due.get().len().min(buffer.len());
            buffer[..count].copy_from_slice(due.get_mut().drain(..count).as_slice());
            if due.get().is_empty() {
                due.remove();
            }
            Poll::Ready(Ok(count))
        })
    }
}
