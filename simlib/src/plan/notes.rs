//! Reasons to doubt a prediction, as they come up.

#[derive(Clone, Default)]
pub(crate) struct Notes {
    pub(crate) warnings: Vec<String>,
    /// Those of the warnings that say where the run lies outside what was measured.
    pub(crate) extrapolations: Vec<String>,
    /// Those of the extrapolations that say only that the worker count differs.
    pub(crate) about_workers: Vec<String>,
}

impl Notes {
    pub(crate) fn warn(&mut self, warning: impl ToString) {
        let warning = warning.to_string();
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub(crate) fn extrapolate(&mut self, sentence: String) {
        if !self.extrapolations.contains(&sentence) {
            self.warn(&sentence);
            self.extrapolations.push(sentence);
        }
    }
}
