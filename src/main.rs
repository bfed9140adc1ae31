use std::process::ExitCode;

/// The model is many small allocations, which this packs densely and onto huge pages.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    srscan::run()
}
