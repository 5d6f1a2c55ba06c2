//! Help for misspelt names.

const MOST_LISTED: usize = 16;
const LONGEST_COMPARED: usize = 256;

/// The candidate that `word` is most likely a misspelling of, if any is close.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if word.len() > LONGEST_COMPARED {
        return None;
    }
    let word = word.to_lowercase();
    let length = word.chars().count();
    let tolerance = (length / 3).max(1);
    candidates
        .into_iter()
        .filter(|candidate| candidate.len() <= LONGEST_COMPARED)
        // Most candidates fail this far cheaper test.
        .filter(|candidate| candidate.chars().count().abs_diff(length) <= tolerance)
        .map(|candidate| (strsim::osa_distance(&word, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= tolerance)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

/// The remedy for an unknown `word`: the likely spelling, and the choices there are.
pub fn one_of<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let candidates: Vec<&str> = candidates.into_iter().collect();
    if candidates.is_empty() {
        return "there are none to choose from".to_owned();
    }
    let mut list = candidates[..candidates.len().min(MOST_LISTED)].join(", ");
    if candidates.len() > MOST_LISTED {
        list += &format!(" and {} more", candidates.len() - MOST_LISTED);
    }
    match closest(word, candidates) {
        Some(likely) => format!("did you mean `{likely}`? The choices are {list}"),
        None => format!("the choices are {list}"),
    }
}
