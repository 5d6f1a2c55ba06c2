//! A hash that is the same on every machine, to tell whether saved results still answer a plan.

use crate::machine::Machine;
use crate::models::Models;
use forerun_base::random::derive;
use std::fmt::{self, Debug};
use std::io;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Fingerprint(pub(super) u64);

impl Fingerprint {
    const FNV_PRIME: u64 = 0x100_0000_01b3;

    pub(super) fn of(value: impl Debug) -> Self {
        let mut print = Self::default();
        print.add(format!("{value:?}").as_bytes());
        print
    }

    pub(super) fn of_models(models: &Models) -> Self {
        Self::of((
            models.iter().collect::<Vec<_>>(),
            &models.costs,
            models.remote_factor(),
            &models.provenance,
        ))
    }

    /// Leaves out paths, which change with the working directory.
    pub(super) fn of_machine(machine: &Machine) -> Self {
        machine.kinds.iter().fold(Self::of(&machine.numa), |print, kind| {
            let models = kind.models.as_deref().map(Self::of_models);
            print.and(Self::of((
                &kind.name,
                kind.count,
                kind.speed,
                &kind.cannot_run,
                kind.accelerator,
                models,
            )))
        })
    }

    pub(super) fn and(self, other: Self) -> Self {
        Self(derive(self.0, other.0))
    }

    fn add(&mut self, bytes: &[u8]) {
        self.0 =
            bytes.iter().fold(self.0, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(Self::FNV_PRIME));
    }
}

impl io::Write for Fingerprint {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.add(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}
