//! Recording real programs. Most tests need compilers and LLVM's runtime, and `.ci/capi.sh` runs those.

mod constructs;
mod launching;
mod loops;
mod programs;
