//! What a prediction assumes about accelerators' links and memories.

use super::assumptions::{Evidence, Open};
use super::{Doubt, published};
use crate::plan::Variation;
use crate::platform::{Network, NetworkChange};
use forerun_base::words::{bandwidth, listed};

fn changed(network: NetworkChange) -> Variation {
    Variation { network, ..Variation::default() }
}

impl Evidence<'_> {
    /// The names of the kinds that `which` picks; `None` if there are none.
    fn kinds_with(&self, which: fn(&Network) -> &[usize]) -> Option<String> {
        let places = which(&self.plan().platform.movement.as_ref()?.network);
        let kinds = &self.simulation().settings.machine.kinds;
        (!places.is_empty()).then(|| listed(places.iter().map(|&place| kinds[place].name.clone())))
    }

    pub(super) fn link(&self) -> Option<Open> {
        let (kinds, usual) =
            (self.kinds_with(|network| &network.with_assumed_link)?, NetworkChange::default());
        let subject =
            format!("the link to the {kinds}, taken to carry {}", bandwidth(usual.assumed_bandwidth));
        let open = Open::new(
            Doubt::Link,
            subject,
            "`link_gb_per_s` in a machine file, or a trace with transfers, would remove it",
        );
        Some(
            open.simulated(
                published::LINK_BANDWIDTHS
                    .map(|assumed_bandwidth| changed(NetworkChange { assumed_bandwidth, ..usual })),
            ),
        )
    }

    pub(super) fn capacity(&self) -> Option<Open> {
        let kinds = self.kinds_with(|network| &network.with_assumed_capacity)?;
        // A memory that held less than a few tasks' operands could not run the program at all.
        let least = published::SMALL_MEMORY.max(self.runs[0].largest_operands.saturating_mul(4));
        let subject = format!("the memory of the {kinds}, taken to hold all data");
        let open = Open::new(Doubt::Capacity, subject, "`memory_gib` in a machine file would remove it");
        Some(open.simulated([changed(NetworkChange {
            assumed_capacity: Some(least),
            ..NetworkChange::default()
        })]))
    }

    pub(super) fn data_size(&self) -> Option<Open> {
        self.plan()
            .platform
            .movement
            .as_ref()
            .filter(|_| self.simulation().source.data_uses().lacks_sizes)?;
        let subject = "the size of the data that move to accelerators, which the source does not give";
        let open = Open::new(
            Doubt::DataSize,
            subject,
            "a trace with each task's data and their bytes would remove it",
        );
        let is_tiled = self.simulation().source.metadata().get(forerun_traces::Metadata::TILE).is_some();
        let factors = if is_tiled { [0.5, 1.0] } else { published::UNSIZED_DATA };
        Some(open.simulated(
            factors.map(|factor| Variation { unsized_data: Some(factor), ..Variation::default() }),
        ))
    }
}
