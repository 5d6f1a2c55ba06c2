//! Pins threads to processors, and gives the caller its own mask back. Only Linux allows that.
#![allow(unsafe_code)]

/// The processors that the calling thread may use, ascending. It is empty where that is unknown.
pub fn allowed_cpus() -> Vec<usize> {
    system::Mask::own().map_or_else(Vec::new, |mask| mask.cpus())
}

/// The allowed processors, with one hardware thread of each core before any of their siblings.
pub(crate) fn cores_first() -> Vec<usize> {
    let siblings = |cpu| {
        std::fs::read_to_string(format!("/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list"))
            .ok()
    };
    siblings_last(allowed_cpus(), siblings)
}

/// `core_of` names a processor's core, if that is known.
fn siblings_last(cpus: Vec<usize>, core_of: impl Fn(usize) -> Option<String>) -> Vec<usize> {
    let (mut threads_seen, mut ranked) = (std::collections::HashMap::new(), Vec::new());
    for cpu in cpus {
        let earlier = threads_seen.entry(core_of(cpu).ok_or(cpu)).or_insert(0);
        ranked.push((*earlier, cpu));
        *earlier += 1;
    }
    ranked.sort_unstable();
    ranked.into_iter().map(|(_, cpu)| cpu).collect()
}

/// Keeps the calling thread on one processor until it is dropped.
pub(crate) struct Pinned(system::Mask);

impl Pinned {
    pub(crate) fn to(cpu: usize) -> Option<Self> {
        let before = system::Mask::own()?;
        system::Mask::of(cpu)?.apply().then(|| Self(before))
    }
}

impl Drop for Pinned {
    fn drop(&mut self) {
        self.0.apply();
    }
}

#[cfg(target_os = "linux")]
mod system {
    const WORDS: usize = 128;

    /// A bit for each of 8,192 processors, as many as Linux supports.
    pub(super) struct Mask([u64; WORDS]);

    impl Mask {
        pub(super) fn own() -> Option<Self> {
            let mut mask = Self([0; WORDS]);
            // SAFETY: the call writes no more than the size it is given.
            let status =
                unsafe { libc::sched_getaffinity(0, size_of_val(&mask.0), mask.0.as_mut_ptr().cast()) };
            (status == 0).then_some(mask)
        }

        pub(super) fn of(cpu: usize) -> Option<Self> {
            let mut mask = Self([0; WORDS]);
            *mask.0.get_mut(cpu / 64)? = 1 << (cpu % 64);
            Some(mask)
        }

        pub(super) fn cpus(&self) -> Vec<usize> {
            (0..64 * WORDS).filter(|cpu| self.0[cpu / 64] >> (cpu % 64) & 1 == 1).collect()
        }

        /// Makes it the calling thread's mask, and says whether the system agreed.
        pub(super) fn apply(&self) -> bool {
            // SAFETY: the call reads no more than the size it is given.
            unsafe { libc::sched_setaffinity(0, size_of_val(&self.0), self.0.as_ptr().cast()) == 0 }
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    pub(super) enum Mask {}

    impl Mask {
        pub(super) fn own() -> Option<Self> {
            None
        }

        pub(super) fn of(_: usize) -> Option<Self> {
            None
        }

        pub(super) fn cpus(&self) -> Vec<usize> {
            match *self {}
        }

        pub(super) fn apply(&self) -> bool {
            match *self {}
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_core_gets_a_worker_before_any_gets_two() {
        let in_pairs = |cpu: usize| (cpu < 6).then(|| (cpu / 2).to_string());
        assert_eq!(super::siblings_last(vec![1, 2, 3, 4, 5, 6, 7], in_pairs), [1, 2, 4, 6, 7, 3, 5]);
    }
}
