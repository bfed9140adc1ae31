//! Capture files.

use std::time::Duration;

use crate::bytes;

/// Ethernet frames with their times.
#[derive(Clone, Debug, Default)]
pub struct Capture {
    pub frames: Vec<(Duration, Vec<u8>)>,
    clock: Duration,
}

impl Capture {
    const START: Duration = Duration::from_secs(1_700_000_000);

    pub fn of(frames: impl IntoIterator<Item = Vec<u8>>) -> Capture {
        Capture::default().then(frames)
    }

    /// Adds frames 20 ms apart.
    pub fn then(mut self, frames: impl IntoIterator<Item = Vec<u8>>) -> Capture {
        for frame in frames {
            self.frames.push((Capture::START + self.clock, frame));
            self.clock += Duration::from_millis(20);
        }
        self
    }

    pub fn wait(mut self, seconds: u64) -> Capture {
        self.clock += Duration::from_secs(seconds);
        self
    }

    /// A little-endian pcap file with microsecond times.
    pub fn pcap(&self) -> Vec<u8> {
        let words = |words: &[u32]| -> Vec<u8> {
            words.iter().flat_map(|word| word.to_le_bytes()).collect()
        };
        let mut file: Vec<u8> = words(&[0xa1b2_c3d4, 0x0004_0002, 0, 0, 262_144, 1]);
        for (time, frame) in &self.frames {
            let length: u32 = frame.len() as u32;
            file.extend(bytes![
                words(&[time.as_secs() as u32, time.subsec_micros(), length, length]),
                frame
            ]);
        }
        file
    }
}
