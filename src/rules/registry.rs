//! Every rule. `srscan rules`, `explain`, the man page and the rule reference are made from this.

use crate::finding::Rule;
use crate::text::nearest;
use crate::{gate, limits, transport, wire};

static GROUPS: &[(&str, &[&[&Rule]])] = &[
    (
        "The capture",
        &[
            transport::RULES,
            &[&limits::LIMIT_REACHED],
            super::coverage::RULES,
        ],
    ),
    (
        "Encoding",
        &[wire::rules::RULES, wire::ospf::RULES, wire::isis::RULES],
    ),
    (
        "SR-MPLS",
        &[
            super::conflict::RULES,
            super::blocks::RULES,
            super::scope::RULES,
            super::prefix_sid::RULES,
            super::adjacency::RULES,
            super::anycast::RULES,
        ],
    ),
    ("Capabilities", &[super::capabilities::RULES]),
    (
        "SRv6",
        &[
            super::srv6_sid::RULES,
            super::locator::RULES,
            super::srv6_routing::RULES,
        ],
    ),
    (
        "BGP",
        &[
            wire::bgp::RULES,
            super::policy::RULES,
            super::policy_paths::RULES,
        ],
    ),
    ("The configuration", &[gate::RULES]),
];

/// The rules under their headings.
pub fn groups() -> impl Iterator<Item = (&'static str, impl Iterator<Item = &'static Rule>)> {
    GROUPS
        .iter()
        .map(|(heading, lists)| (*heading, lists.iter().copied().flatten().copied()))
}

pub fn all() -> impl Iterator<Item = &'static Rule> {
    groups().flat_map(|(_, rules)| rules)
}

/// The error names the nearest rule.
pub fn find(name: &str) -> Result<&'static Rule, String> {
    all().find(|rule| rule.name == name).ok_or_else(|| {
        match nearest(name, all().map(|rule| rule.name)) {
            Some(near) => format!(
                "there is no rule `{}`; the nearest is `{near}`",
                name.escape_debug()
            ),
            None => format!("there is no rule `{}`", name.escape_debug()),
        }
    })
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    #[test]
    fn no_two_rules_share_a_name() {
        let names: BTreeSet<&str> = super::all().map(|rule| rule.name).collect();
        assert_eq!(names.len(), super::all().count());
    }
}
