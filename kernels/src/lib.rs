//! Tiled Cholesky, QR, LU, sparse LU and matrix product, each runnable, verified and simulable from one
//! definition.
//!
//! ```
//! use forerun_kernels::{Instance, Kind, Matrix, Tracing, Workload};
//! use forerun_runtime::Runtime;
//!
//! let mut runtime = Runtime::new()?;
//!
//! // Time a factorisation of a generated matrix.
//! let workload = Workload::builder(Kind::Cholesky).n(500).tile(100).build()?;
//! let outcome = workload.run(&mut runtime, Tracing::On)?;
//! assert_eq!(outcome.trace.unwrap().tasks().len(), 35);
//!
//! // Solve a system of your own.
//! let a = Matrix::from_fn(2, 2, |row, column| [[0.0, 2.0], [4.0, 1.0]][row][column])?;
//! let mut lu = Instance::new(&Workload::builder(Kind::Lu).matrix(a).build()?)?;
//! lu.run(&mut runtime, Tracing::Off)?;
//! assert_eq!(lu.solve(&[6.0, 7.0])?, [1.0, 3.0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! From the bottom up: `simd` chooses vector instructions, `tile` stores tiles as the micro-kernel reads them,
//! `blas` multiplies and solves, `routines` makes the tile kernels of those, and `algorithms` submits them.

// The vectorised loops index several arrays at once, and must unroll.
#![allow(clippy::needless_range_loop)]

mod accuracy;
mod algorithms;
mod blas;
mod error;
mod flops;
mod instance;
mod kind;
mod matrix;
mod pattern;
mod program;
mod routines;
mod run;
mod simd;
mod source;
mod stream;
mod tile;
mod tile_kernel;
mod timing;
mod workload;

pub use accuracy::Accuracy;
pub use error::Error;
pub use instance::Instance;
pub use kind::Kind;
pub use matrix::Matrix;
#[doc(hidden)]
pub use stream::Stream;
pub use tile_kernel::{Operand, TileKernel};
pub use timing::{Outcome, Tracing};
pub use workload::{Builder, Workload};
