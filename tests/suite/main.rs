//! Tests of the program as users run it. They form one binary, which links once.

mod bgp_draft;
mod bgp_ls;
mod bgp_policy;
mod bgp_prefix_sid;
mod bgp_samples;
mod bgp_session;
mod cli;
mod docs;
mod framing;
mod history;
mod isis;
mod isis_capabilities;
mod isis_database;
mod isis_srv6;
mod ospf_capabilities;
mod ospf_database;
mod ospf_draft;
mod ospf_samples;
mod ospf_srv6;
mod ospf_v2;
mod ospf_v3;
mod rules_mpls;
mod rules_srv6;
mod samples;
mod streams;
mod support;
