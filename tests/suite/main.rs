//! Tests of the program as users run it. They form one binary, which links once.

mod bgp_draft;
mod bgp_policy;
mod bgp_prefix_sid;
mod bgp_samples;
mod bgp_session;
mod samples;
mod support;
