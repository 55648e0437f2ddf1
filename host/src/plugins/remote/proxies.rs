//! The frame and the output that stand in, in the host, for those of a plugin process.

use super::Lease;
use super::protocol::{Feed, Request, is_run};
use sosim_api::abi::{self, FrameBox, OutputBox, RSlice, RStr, RString, Reply, TD_Opaque};
use sosim_api::{Error, Result, Time};
use std::collections::VecDeque;

/// About how many numbers go to an output in one request.
const BURST: usize = 1 << 14;

pub fn frame(lease: Lease) -> FrameBox {
    abi::Frame_TO::from_value(Frame { lease, ahead: VecDeque::new() }, TD_Opaque)
}

pub fn output(lease: Lease) -> OutputBox {
    abi::Output_TO::from_value(Output { lease, held: Vec::new(), numbers: 0 }, TD_Opaque)
}

struct Frame {
    lease: Lease,
    /// The steps that have been planned and not yet taken.
    ahead: VecDeque<Result<String, String>>,
}

impl Frame {
    fn text(&mut self, request: Request) -> Reply<RString> {
        abi::reply(self.lease.ask_one(&request).map(Into::into))
    }

    fn step(&mut self) -> Result<String> {
        if self.ahead.is_empty() {
            self.ahead = self.lease.ask(&Request::Next)?.into();
        }
        self.ahead.pop_front().unwrap_or(Ok(String::new())).map_err(|error| abi::error(&error))
    }

    fn pass_over(&mut self, runs: u64) -> Result<u64> {
        let planned = self.ahead.iter().take(runs as usize).take_while(|step| is_run(step)).count();
        self.ahead.drain(..planned);
        let left = runs - planned as u64;
        if left == 0 || !self.ahead.is_empty() {
            return Ok(planned as u64);
        }
        let skipped: u64 = self.lease.ask_one(&Request::Skip(left))?.parse().map_err(Error::new)?;
        Ok(skipped.saturating_add(planned as u64))
    }
}

impl abi::Frame for Frame {
    fn design(&mut self) -> Reply<RString> {
        self.text(Request::Design)
    }

    fn next(&mut self) -> Reply<RString> {
        abi::reply(self.step().map(Into::into))
    }

    fn observe(&mut self, outcome: RStr<'_>) -> Reply<()> {
        self.text(Request::Observe(outcome.to_string())).map(drop)
    }

    fn findings(&mut self) -> Reply<RString> {
        self.text(Request::Findings)
    }

    fn skip(&mut self, runs: u64) -> Reply<u64> {
        abi::reply(self.pass_over(runs))
    }
}

impl Drop for Frame {
    fn drop(&mut self) {
        let _ = self.lease.ask(&Request::Close);
    }
}

struct Output {
    lease: Lease,
    /// The calls that have yet to be sent, and how many numbers they hold.
    held: Vec<Feed>,
    numbers: usize,
}

impl Output {
    fn add(&mut self, call: Feed, numbers: usize) -> Reply<()> {
        self.held.push(call);
        self.numbers += numbers;
        if self.numbers < BURST {
            return Reply::ROk(());
        }
        self.numbers = 0;
        abi::reply(self.lease.ask_one(&Request::Feed(std::mem::take(&mut self.held))).map(drop))
    }
}

impl abi::Output for Output {
    fn sample(&mut self, run: u64, time: Time, values: RSlice<'_, f64>) -> Reply<()> {
        self.add(Feed::Sample(run, time, values.to_vec()), 2 + values.len())
    }

    fn run_ended(&mut self, outcome: RStr<'_>) -> Reply<()> {
        self.add(Feed::RunEnded(outcome.to_string()), outcome.len() / 8)
    }

    fn flush(&mut self) -> Reply<()> {
        self.add(Feed::Flush, BURST)
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        let _ = self.lease.ask(&Request::Close);
    }
}
