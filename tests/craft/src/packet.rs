//! Link, IP and TCP headers.

use crate::{be16, be32, bytes, internet_checksum, ip};

const MACS: [u8; 12] = [2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1];

/// An Ethernet frame around an IPv4 or IPv6 packet.
pub fn ethernet(packet: &[u8]) -> Vec<u8> {
    let ethertype: usize = if packet[0] >> 4 == 4 { 0x0800 } else { 0x86dd };
    bytes![MACS, be16(ethertype), packet]
}

/// An 802.3 frame around an OSI PDU.
pub fn llc(pdu: &[u8]) -> Vec<u8> {
    bytes![MACS, be16(pdu.len() + 3), [0xfe, 0xfe, 3], pdu]
}

/// An IPv4 or IPv6 packet, as the addresses are.
pub fn ip_packet(source: &str, destination: &str, protocol: u8, payload: &[u8]) -> Vec<u8> {
    let addresses: Vec<u8> = bytes![ip(source), ip(destination)];
    if addresses.len() == 32 {
        return bytes![
            [0x60, 0, 0, 0],
            be16(payload.len()),
            [protocol, 64],
            addresses,
            payload
        ];
    }
    let mut header: Vec<u8> = bytes![
        [0x45, 0],
        be16(20 + payload.len()),
        [0, 0, 0, 0, 64, protocol, 0, 0],
        addresses
    ];
    let checksum: [u8; 2] = internet_checksum(&header);
    header[10..12].copy_from_slice(&checksum);
    bytes![header, payload]
}

/// One direction of a TCP connection.
#[derive(Clone, Debug)]
pub struct TcpSender {
    pub source: (String, u16),
    pub destination: (String, u16),
    pub sequence: u32,
}

impl TcpSender {
    pub const FIN: u8 = 0x01;
    pub const SYN: u8 = 0x02;
    pub const ACK: u8 = 0x10;

    pub fn new(
        source: &str,
        source_port: u16,
        destination: &str,
        destination_port: u16,
    ) -> TcpSender {
        TcpSender {
            source: (source.to_owned(), source_port),
            destination: (destination.to_owned(), destination_port),
            sequence: 1000,
        }
    }

    /// The Ethernet frame of the next segment.
    pub fn segment(&mut self, flags: u8, data: &[u8]) -> Vec<u8> {
        let ports: Vec<u8> = bytes![
            self.source.1.to_be_bytes(),
            self.destination.1.to_be_bytes()
        ];
        let segment: Vec<u8> = bytes![
            ports,
            be32(self.sequence),
            [0; 4],
            [0x50, flags, 0xff, 0xff],
            [0; 4],
            data
        ];
        let control: usize = usize::from(flags & (TcpSender::SYN | TcpSender::FIN) != 0);
        self.sequence = self.sequence.wrapping_add((data.len() + control) as u32);
        ethernet(&ip_packet(&self.source.0, &self.destination.0, 6, &segment))
    }

    /// The frames that carry `data`, in segments of at most `size` octets.
    pub fn send(&mut self, data: &[u8], size: usize) -> Vec<Vec<u8>> {
        data.chunks(size)
            .map(|chunk| self.segment(TcpSender::ACK, chunk))
            .collect()
    }
}
