//! Tests of the program as users run it. They form one binary, which links once.

mod bgp_draft;
mod bgp_ls;
mod bgp_policy;
mod bgp_prefix_sid;
mod bgp_samples;
mod bgp_session;
mod framing;
mod isis;
mod isis_capabilities;
mod isis_database;
mod isis_srv6;
mod samples;
mod streams;
mod support;
