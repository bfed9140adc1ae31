//! Which findings count, and the exit code that follows.

use serde::{Serialize, Serializer};

use crate::analysis::View;
use crate::finding::{Rule, Severity};
use crate::history::Tracked;
use crate::scan::Scanner;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Passed = 0,
    Failed = 1,
    CouldNotRun = 2,
    NothingChecked = 3,
}

impl Serialize for Exit {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u8(*self as u8)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum FailOn {
    #[default]
    Error,
    Warning,
    Info,
    Never,
}

impl FailOn {
    pub fn is_reached_by(self, severity: Severity) -> bool {
        match self {
            FailOn::Error => severity >= Severity::Error,
            FailOn::Warning => severity >= Severity::Warning,
            FailOn::Info => true,
            FailOn::Never => false,
        }
    }
}

/// How a finding stands with the user's configuration and baseline.
#[derive(Clone, Debug)]
pub struct Standing {
    pub severity: Severity,
    pub known: bool,
    /// The reason that it is waived.
    pub waiver: Option<String>,
}

#[derive(Debug, Default)]
pub struct Gate {
    pub fail_on: FailOn,
    pub allow_empty: bool,
    pub ignored: Vec<&'static Rule>,
}

impl Gate {
    pub fn judge(&self, tracked: &Tracked, _view: &View<'_>) -> Standing {
        let is_ignored: bool = self
            .ignored
            .iter()
            .any(|rule| rule.name == tracked.finding.rule.name);
        Standing {
            severity: tracked.finding.severity,
            known: false,
            waiver: is_ignored.then(|| "--ignore".to_owned()),
        }
    }

    /// Adds the findings that the configuration gives at the end of the input.
    pub fn add_own_findings(&self, _scanner: &Scanner, _findings: &mut Vec<Tracked>) {}

    /// `worst` is the highest severity among the open findings that are neither waived nor known.
    pub fn exit(&self, worst: Option<Severity>, saw_sr: bool) -> Exit {
        match worst {
            Some(severity) if self.fail_on.is_reached_by(severity) => Exit::Failed,
            _ if saw_sr || self.allow_empty => Exit::Passed,
            _ => Exit::NothingChecked,
        }
    }
}
