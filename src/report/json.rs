//! JSON with one row a line, which reads well and diffs well.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};

use super::Report;
use super::findings::FindingRow;
use crate::history::Status;

pub fn write(out: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    let mut buffered: io::BufWriter<&mut dyn Write> = io::BufWriter::with_capacity(1 << 16, out);
    value.serialize(&mut Serializer::with_formatter(
        &mut buffered,
        RowPerLine::default(),
    ))?;
    writeln!(buffered)?;
    buffered.flush()
}

#[derive(Serialize)]
struct Event<'a, T> {
    event: &'static str,
    #[serde(flatten)]
    body: &'a T,
}

/// One line of NDJSON for a finding that opened or cleared.
pub fn write_event(out: &mut dyn Write, finding: &FindingRow) -> io::Result<()> {
    let event: &'static str = if finding.status == Status::Open {
        "opened"
    } else {
        "resolved"
    };
    write_line(
        out,
        &Event {
            event,
            body: finding,
        },
    )
}

/// The last line of NDJSON.
pub fn write_report_event(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    write_line(
        out,
        &Event {
            event: "report",
            body: report,
        },
    )
}

fn write_line(out: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    let mut line: Vec<u8> = serde_json::to_vec(value)?;
    line.push(b'\n');
    out.write_all(&line)?;
    out.flush()
}

pub fn schema() -> String {
    let generator = schemars::generate::SchemaSettings::default()
        .for_serialize()
        .into_generator();
    format!(
        "{:#}\n",
        generator.into_root_schema_for::<Report>().as_value()
    )
}

/// Breaks lines in the two outer levels only.
#[derive(Default)]
struct RowPerLine {
    depth: usize,
    is_empty: bool,
}

impl RowPerLine {
    const BROKEN_LEVELS: usize = 2;

    fn open<W: Write + ?Sized>(&mut self, out: &mut W, bracket: &[u8]) -> io::Result<()> {
        self.depth += 1;
        self.is_empty = true;
        out.write_all(bracket)
    }

    fn close<W: Write + ?Sized>(&mut self, out: &mut W, bracket: &[u8]) -> io::Result<()> {
        if self.depth <= RowPerLine::BROKEN_LEVELS && !self.is_empty {
            out.write_all(&b"\n    "[..2 * self.depth - 1])?;
        }
        self.depth -= 1;
        self.is_empty = false;
        out.write_all(bracket)
    }

    #[inline]
    fn item<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.is_empty = false;
        match self.depth {
            depth @ ..=RowPerLine::BROKEN_LEVELS => {
                out.write_all(&b",\n    "[usize::from(first)..2 + 2 * depth])
            }
            _ if first => Ok(()),
            _ => out.write_all(b", "),
        }
    }
}

impl Formatter for RowPerLine {
    fn begin_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.open(out, b"[")
    }

    fn end_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, b"]")
    }

    fn begin_array_value<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.item(out, first)
    }

    fn begin_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.open(out, b"{")
    }

    fn end_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, b"}")
    }

    fn begin_object_key<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.item(out, first)
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(b": ")
    }
}
