//! The `equicast` command.

fn main() -> std::process::ExitCode {
    equicast::cli::main()
}
