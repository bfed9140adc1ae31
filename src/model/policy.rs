//! SR Policies and the routes that they steer.

use std::net::IpAddr;

/// One candidate path of one headend (RFC 9256 section 2.2).
#[derive(Clone, Debug)]
pub struct CandidatePath {
    pub color: u32,
    pub endpoint: IpAddr,
}
