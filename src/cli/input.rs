//! Drives frames from files, a pipe or an interface into the scanner.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::args::InputArgs;
use super::error::Failure;
use crate::capture::{Files, Progress};
use crate::limits::Limits;
use crate::scan::Scanner;

#[derive(Clone, Copy, Debug)]
pub struct Input<'a> {
    pub paths: &'a [PathBuf],
    pub interface: Option<&'a str>,
    pub write: Option<&'a Path>,
    pub args: &'a InputArgs,
    pub limits: &'a Limits,
    /// No progress bar and no status line.
    pub quiet: bool,
}

/// When the observer is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Beat {
    RoutingFrame,
    /// About ten times a second while a pipe or an interface has no routing frame to give. It
    /// holds how much time has passed that the scanner was not told of.
    Silence(Duration),
}

/// What watches a scan as it runs.
pub trait Observer {
    /// Whether there is something to print. `Break` ends the input.
    fn look(&mut self, scanner: &mut Scanner, beat: Beat) -> ControlFlow<(), bool>;

    /// Called after `look` said so, with the status line out of the way.
    fn print(&mut self) -> Result<(), Failure>;
}

impl Observer for () {
    fn look(&mut self, _scanner: &mut Scanner, _beat: Beat) -> ControlFlow<(), bool> {
        ControlFlow::Continue(false)
    }

    fn print(&mut self) -> Result<(), Failure> {
        Ok(())
    }
}

impl Input<'_> {
    /// What the report calls each capture, in the order that places count them.
    pub fn names(&self) -> Vec<String> {
        self.paths
            .iter()
            .map(|path| crate::text::printable(path.as_os_str().as_encoded_bytes()))
            .collect()
    }

    /// Whether packets may come as they are captured.
    pub fn may_be_live(&self) -> bool {
        self.interface.is_some()
            || self
                .paths
                .iter()
                .any(|path| path == Path::new("-") || !path.is_file())
    }

    /// Reads to the end and finishes the scanner. An error means that nothing was read. A failure
    /// that came later is given back, to be told after the report of what was seen.
    pub fn read(
        &self,
        scanner: &mut Scanner,
        observer: &mut impl Observer,
    ) -> Result<Option<Failure>, Failure> {
        let mut files: Files = Files::open(self.paths, self.limits)?;
        let mut last_frame: Instant = Instant::now();
        let mut ended: bool = false;
        while !ended {
            let mut step: ControlFlow<(), bool> = ControlFlow::Continue(false);
            let progress: Progress = files.read(|frame| {
                if scanner.frame(frame) {
                    step = observer.look(scanner, Beat::RoutingFrame);
                }
                if step == ControlFlow::Continue(false) {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            })?;
            files
                .take_faults()
                .into_iter()
                .for_each(|fault| scanner.fault(fault));
            match progress {
                Progress::Busy => last_frame = Instant::now(),
                Progress::Idle if step == ControlFlow::Continue(false) => {
                    step = observer.look(scanner, Beat::Silence(last_frame.elapsed()))
                }
                _ => {}
            }
            if step == ControlFlow::Continue(true) {
                observer.print()?;
            }
            ended = progress == Progress::Ended || step.is_break();
        }
        scanner.finish();
        Ok(None)
    }
}
