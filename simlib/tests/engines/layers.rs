//! The crate's modules import only those that `lib.rs` declares before them, so there is no cycle.

use std::path::{Path, PathBuf};

fn rust_files(path: &Path) -> Vec<PathBuf> {
    let (mut pending, mut files) = (vec![path.to_owned()], vec![path.with_extension("rs")]);
    while let Some(folder) = pending.pop() {
        for path in folder.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path()) {
            if path.is_dir() { pending.push(path) } else { files.push(path) }
        }
    }
    files.retain(|file| file.exists());
    files
}

#[test]
fn imports_go_down_the_layers_only() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let root = std::fs::read_to_string(source.join("lib.rs")).unwrap();
    let declared = |line: &str| {
        Some(line.trim_start_matches("pub ").strip_prefix("mod ")?.strip_suffix(';')?.to_owned())
    };
    let layers: Vec<String> = root.lines().filter_map(declared).collect();
    let mut imports = 0;
    for (height, layer) in layers.iter().enumerate() {
        for file in rust_files(&source.join(layer)) {
            let text = std::fs::read_to_string(&file).unwrap();
            let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
            for path in code.flat_map(|line| line.split("crate::").skip(1)) {
                let module =
                    path.split(|letter: char| !letter.is_alphanumeric() && letter != '_').next().unwrap();
                assert!(
                    layers[..=height].iter().any(|lower| lower == module),
                    "{} uses crate::{path}",
                    file.display()
                );
                imports += 1;
            }
        }
    }
    assert!(imports > layers.len());
}
