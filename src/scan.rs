//! Joins the stages: frames go in, and the state, the model and the findings come out.

use std::time::Duration;

use crate::analysis::conflict::ConflictPolicy;
use crate::analysis::{Analysis, View};
use crate::capture::Frame;
use crate::finding::Finding;
use crate::history::{Ledger, Subject, Tracked};
use crate::limits::{Limit, Limits};
use crate::model::Protocol;
use crate::rules::{self, Engine};
use crate::state::{FaultEvent, OspfDialect, Sink, State};
use crate::time::{Moment, Timestamp};
use crate::transport::{Message, Receiver, Transport};
use crate::wire::Line;

#[derive(Clone, Debug, Default)]
pub struct ScanOptions {
    pub limits: Limits,
    pub ospf_dialect: OspfDialect,
    pub conflict_policy: ConflictPolicy,
    /// Findings are told as they open and clear.
    pub streams: bool,
    /// The decoders write the lines of `srscan decode`.
    pub decodes: bool,
    /// BGP routes with no SR and no colour are kept, for `show routes`.
    pub keeps_plain_routes: bool,
}

/// How much input there was.
#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    pub frames: u64,
    pub routing_frames: u64,
    pub first_time: Option<Timestamp>,
    /// The last frame, with the latest time seen: capture clocks can go back.
    pub end: Moment,
}

#[derive(Debug)]
pub struct Scanner {
    pub transport: Transport,
    pub totals: Totals,
    stages: Stages,
    last_expiry: Timestamp,
}

/// All that lies past the transport.
#[derive(Debug)]
struct Stages {
    state: State,
    sink: Sink,
    engine: Engine,
    ledger: Ledger,
    /// The transport has handed something over since the last `digest`.
    is_touched: bool,
}

impl Receiver for Stages {
    fn message(&mut self, message: &Message<'_>) {
        self.is_touched = true;
        self.state.accept(message, &mut self.sink);
    }

    fn closed(&mut self, connection: u64) {
        self.is_touched = true;
        self.state.bgp.closed(connection, &mut self.sink);
    }

    fn fault(&mut self, finding: Finding) {
        self.is_touched = true;
        self.sink.raise(finding);
    }
}

impl Stages {
    /// Checks what the frame at `moment` changed.
    fn digest(&mut self, moment: Moment, force: bool) {
        self.is_touched = false;
        self.state.flush(&mut self.sink);
        for event in self.sink.faults.drain(..) {
            match event {
                FaultEvent::Raised(finding) => self.ledger.raise(finding, moment),
                FaultEvent::Held(id, findings) => {
                    self.ledger.set(Subject::Advert(id), findings, moment)
                }
                FaultEvent::Released(id) => {
                    self.ledger.set(Subject::Advert(id), Vec::new(), moment)
                }
            }
        }
        self.engine.note_changes(&mut self.sink.network, moment);
        self.engine.run(&self.sink.network, &mut self.ledger, force);
        self.ledger.settle();
    }
}

impl Scanner {
    pub fn new(options: &ScanOptions) -> Scanner {
        let limits: &Limits = &options.limits;
        let mut sink: Sink = Sink::new(limits.clone(), options.ospf_dialect);
        sink.lines = options.decodes.then(Vec::new);
        let mut state: State = State::default();
        if options.keeps_plain_routes {
            state.bgp.keep_plain_routes();
        }
        let analysis: Analysis = Analysis::new(options.conflict_policy, limits.get(Limit::Splits));
        Scanner {
            transport: Transport::new(limits),
            totals: Totals::default(),
            stages: Stages {
                state,
                sink,
                engine: Engine::new(analysis, limits.clone()),
                ledger: Ledger::new(limits.clone(), options.streams),
                is_touched: false,
            },
            last_expiry: Timestamp::default(),
        }
    }

    /// True if the frame is routing traffic.
    #[inline]
    pub fn frame(&mut self, frame: &Frame<'_>) -> bool {
        self.totals.frames += 1;
        self.totals.first_time.get_or_insert(frame.moment.time);
        self.totals.end = Moment {
            time: self.totals.end.time.max(frame.moment.time),
            ..frame.moment
        };
        let is_routing: bool = self.transport.accept(frame, &mut self.stages);
        self.totals.routing_frames += u64::from(is_routing);
        if self.stages.is_touched {
            self.stages.digest(self.totals.end, false);
        }
        is_routing
    }

    /// A fault of the capture itself.
    pub fn fault(&mut self, finding: Finding) {
        self.stages.ledger.raise(finding, self.totals.end);
    }

    /// Lets time pass on a live link, about ten times a second: advertisements age, and checks
    /// that had to wait are made.
    pub fn tick(&mut self, now: Timestamp) {
        self.totals.end.time = self.totals.end.time.max(now);
        self.transport.tick(now, &mut self.stages);
        if now.since(self.last_expiry) >= Duration::from_secs(1) {
            self.last_expiry = now;
            self.stages.state.expire(now, &mut self.stages.sink);
        }
        self.catch_up();
    }

    /// Makes the checks that had to wait, while the input is silent.
    pub fn catch_up(&mut self) {
        self.stages.engine.tick();
        self.stages.digest(self.totals.end, false);
    }

    /// The findings that opened or cleared since the last call. `silence` is how long the input
    /// has been silent beyond the latest time that the scanner was given.
    pub fn news(&mut self, silence: Duration) -> Vec<Tracked> {
        let time: Timestamp = Timestamp(
            self.totals
                .end
                .time
                .0
                .saturating_add(silence.as_nanos().try_into().unwrap_or(u64::MAX)),
        );
        self.stages.ledger.news(self.totals.end, time)
    }

    /// The lines that the decoders wrote since the last call.
    pub fn take_lines(&mut self) -> Vec<Line> {
        self.stages
            .sink
            .lines
            .as_mut()
            .map(std::mem::take)
            .unwrap_or_default()
    }

    /// Ends the input, and makes every check that is left.
    pub fn finish(&mut self) {
        self.transport.finish(&mut self.stages);
        self.stages.digest(self.totals.end, true);
        let gaps: Vec<Finding> = self
            .state()
            .coverage()
            .iter()
            .filter_map(rules::coverage::check)
            .collect();
        self.stages
            .ledger
            .set(Subject::Coverage, gaps, self.totals.end);
    }

    pub fn findings(&self) -> Vec<Tracked> {
        self.stages.ledger.findings(self.totals.end)
    }

    pub fn view(&self) -> View<'_> {
        View::new(&self.stages.sink.network, &self.stages.engine.analysis)
    }

    pub fn state(&self) -> &State {
        &self.stages.state
    }

    pub fn sr_adverts(&self, protocol: Protocol) -> u64 {
        self.stages.sink.sr_adverts(protocol)
    }
}
