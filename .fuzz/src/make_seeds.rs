//! `seeds FOLDER CAPTURE...` writes the first inputs of each target to `FOLDER/TARGET/`.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;
use std::{env, fs, io};

// The instrumented build calls into libFuzzer, whose own `main` then goes unused.
use libfuzzer_sys as _;

fn main() -> io::Result<()> {
    let mut paths = env::args_os().skip(1).map(PathBuf::from);
    let corpus: PathBuf = paths
        .next()
        .ok_or(io::Error::other("usage: seeds FOLDER CAPTURE..."))?;
    for path in paths {
        for (target, seed) in srscan_fuzz::seeds::of(&fs::read(path)?) {
            let mut hasher: DefaultHasher = DefaultHasher::new();
            seed.hash(&mut hasher);
            let folder: PathBuf = corpus.join(target);
            fs::create_dir_all(&folder)?;
            fs::write(folder.join(format!("{:016x}", hasher.finish())), seed)?;
        }
    }
    Ok(())
}
