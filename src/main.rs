use std::process::ExitCode;

/// A large network is many small allocations. This allocator asks for huge pages, where the
/// system's would take a page fault for each 4 KiB.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    srscan::run()
}
