//! Machine files and sweep plans through the public interface. The studies themselves need the tiled
//! workloads, so the command's tests cover them.

mod hwloc;
mod machine_files;
mod plans;
mod scale;

use forerun_base::random::stream;
use rand::RngExt;
use std::path::PathBuf;

struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("fast.csv", "kernel,distribution,mean_ms,stddev_ms\ngemm,normal,1,0.1\n");
        folder
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }
}

/// Copies of `text`, each with a few bytes replaced, dropped or repeated.
fn mutations(text: &str, count: u64) -> impl Iterator<Item = Vec<u8>> {
    const PIECES: [&str; 12] =
        ["0", "-1", "99999999999999999999", "nan", "inf", "[]", "{}", "\"", ",", "\n", "é", "7"];
    (0..count).map(|seed| {
        let (mut bytes, rng) = (text.as_bytes().to_vec(), &mut stream(seed, 0));
        for _ in 0..rng.random_range(1..3) {
            let start = rng.random_range(0..bytes.len());
            let end = (start + rng.random_range(0..6)).min(bytes.len());
            let piece = match rng.random_range(0..4) {
                0 => Vec::new(),
                1 => bytes[start..end].repeat(2),
                _ => PIECES[rng.random_range(0..PIECES.len())].into(),
            };
            bytes.splice(start..end, piece);
        }
        bytes
    })
}
