use std::process::ExitCode;

fn main() -> ExitCode {
    srscan::run()
}
