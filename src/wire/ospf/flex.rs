//! Flexible Algorithm definitions and metrics (RFC 9350).

use super::Context;
use super::codes::{self, Registry, Tlv};
use super::lsa::{duplicate, misplaced};
use crate::model::{Algorithm, FlexAlgorithm, Flooding};
use crate::wire::rules::FLEX_ALGO_INVALID;
use crate::wire::{Cursor, Decoded, sr};

const PREFIX_METRIC_FLAG: u32 = 0x8000_0000;

pub type Metrics = Vec<(Algorithm, u32)>;

/// `None` for a definition that receivers ignore.
pub fn definition(tlv: &mut Cursor<'_>, context: Context) -> Decoded<Option<FlexAlgorithm>> {
    let mut definition: FlexAlgorithm = FlexAlgorithm {
        algorithm: Algorithm(tlv.u8("Algorithm")?),
        metric_type: tlv.u8("Metric Type")?,
        calculation_type: tlv.u8("Calculation Type")?,
        priority: tlv.u8("Priority")?,
        ..FlexAlgorithm::default()
    };
    // AS scope is allowed where it is configured.
    if context.origin.flooding == Flooding::Link {
        let what: &str = "a Flexible Algorithm Definition";
        context.require_scope(tlv, what, Flooding::Area, "RFC 9350 section 5.2");
    }
    let mut seen: Vec<Tlv> = Vec::new();
    let mut repeated: Option<Tlv> = None;
    // An unknown sub-TLV never reaches the closure, so it shows as octets left over.
    let mut not_understood: usize = tlv.remaining();
    codes::DEFINITION.each(tlv, |kind, constraint| {
        match seen.contains(&kind) {
            true => repeated = Some(kind),
            false => seen.push(kind),
        }
        let size: usize = 4 + constraint.remaining();
        if read_constraint(kind, constraint, &mut definition)? {
            not_understood = not_understood.saturating_sub(size);
        }
        Ok(())
    })?;
    definition.has_unknown_constraint = not_understood > 0;

    let (problem, reference): (String, &str) = match repeated {
        _ if !definition.algorithm.is_flexible() => (
            "is for a number below 128".to_owned(),
            "RFC 9350 section 5.3",
        ),
        Some(kind) => (format!("repeats the {}", kind.name()), "RFC 9350 section 7"),
        None => return Ok(Some(definition)),
    };
    let message: String = format!(
        "the definition of algorithm {} {problem}",
        definition.algorithm
    );
    let fault = tlv.fault(&FLEX_ALGO_INVALID, message).reference(reference);
    tlv.report(fault.effect("receivers ignore the definition"));
    Ok(None)
}

/// Says whether srscan understands all of it.
fn read_constraint(kind: Tlv, tlv: &mut Cursor<'_>, into: &mut FlexAlgorithm) -> Decoded<bool> {
    match kind {
        Tlv::ExcludeAny => into.exclude_any = sr::words(tlv, "Groups")?,
        Tlv::IncludeAny => into.include_any = sr::words(tlv, "Groups")?,
        Tlv::IncludeAll => into.include_all = sr::words(tlv, "Groups")?,
        Tlv::ExcludeSrlg => into.exclude_srlgs = sr::words(tlv, "SRLG")?,
        Tlv::DefinitionFlags => {
            let mut flags: Vec<u32> = sr::words(tlv, "Flags")?;
            if let Some(first) = flags.first_mut() {
                into.prefix_metric = *first & PREFIX_METRIC_FLAG != 0;
                *first &= !PREFIX_METRIC_FLAG;
            }
            return Ok(flags.iter().all(|word| *word == 0));
        }
        _ => return Ok(false),
    }
    Ok(true)
}

/// Adds a prefix's or an ASBR's metric, if it is the first for its algorithm.
pub fn metric(
    kind: Tlv,
    tlv: &mut Cursor<'_>,
    context: Context,
    metrics: &mut Metrics,
) -> Decoded<()> {
    let (flags, reference): (&[(u8, &str)], &str) = match kind {
        Tlv::PrefixMetric => (&[(0x80, "E")], "RFC 9350 section 9"),
        _ => (&[], "RFC 9350 section 10.2"),
    };
    let read: Option<(Algorithm, u32)> = context.attribute(tlv, reference, |tlv| {
        let algorithm: Algorithm = Algorithm(tlv.u8("Algorithm")?);
        tlv.flags("Flags", flags)?;
        tlv.reserved(2)?;
        Ok((algorithm, tlv.u32("Metric")?))
    })?;
    let Some((algorithm, metric)) = read else {
        return Ok(());
    };
    if !algorithm.is_flexible() {
        let message: String = format!("the {} is for algorithm {algorithm}, below 128", tlv.name());
        let fault = tlv.fault(&FLEX_ALGO_INVALID, message).reference(reference);
        tlv.report(fault.effect("no Flexible Algorithm uses the metric"));
    } else if metrics.iter().any(|(held, _)| *held == algorithm) {
        duplicate(
            tlv,
            &format!("the {} for algorithm {algorithm}", tlv.name()),
            reference,
        );
    } else {
        metrics.push((algorithm, metric));
    }
    Ok(())
}

/// Checks all that is left of a TLV about an AS boundary router.
pub fn asbr_metrics(parent: &mut Cursor<'_>, context: Context, registry: Registry) -> Decoded<()> {
    let name: &'static str = parent.name();
    let mut metrics: Metrics = Metrics::new();
    registry.each(parent, |kind, tlv| {
        match kind {
            Tlv::AsbrMetric => metric(kind, tlv, context, &mut metrics)?,
            _ => misplaced(kind, tlv, name, "RFC 8362 section 3.5"),
        }
        Ok(())
    })
}
