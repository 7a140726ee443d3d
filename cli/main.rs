//! The `cpa` executable, with the analyses that ship with it.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    cpa::main(cpa::analyses::registry())
}
