//! Runs the pages of recipes as a reader would, from the top.

use crate::sandbox::Sandbox;

/// Saves each `toml` block under the name in its first line, runs each `sh` block, and looks for each
/// line of a `text` block in what the last command printed.
fn follow(page: &str) {
    let (sandbox, mut printed, mut commands) = (Sandbox::with_samples(), String::new(), 0);
    for (language, block) in page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
        match language {
            "toml" => _ = sandbox.write(block.lines().next().unwrap().trim_start_matches("# "), block),
            "text" => {
                for line in block.lines() {
                    assert!(printed.contains(line), "no `{line}` in:\n{printed}");
                }
            }
            "sh" => {
                for command in block.lines() {
                    printed = sandbox.text(command.strip_prefix("forerun ").unwrap());
                    commands += 1;
                }
            }
            _ => (),
        }
    }
    assert!(commands > 0);
}

#[test]
fn the_recipes_for_studies_work() {
    follow(include_str!("../../docs/studies.md"));
}

#[test]
fn the_recipes_for_machines_work() {
    follow(include_str!("../../docs/machines.md"));
}

#[test]
fn the_recipes_for_accelerators_work() {
    follow(include_str!("../../docs/accelerators.md"));
}

#[test]
fn the_example_of_a_range_is_what_the_command_prints() {
    follow(include_str!("../../docs/ranges.md"));
}

/// The arguments of each line that starts with the command's name, up to a comment or the shell's own signs.
fn commands_in(text: &str) -> impl Iterator<Item = &str> {
    let commands = text.lines().filter_map(|line| line.trim().strip_prefix("forerun "));
    commands.map(|line| line.split(['#', '|', '>', '(']).next().unwrap().split(" -- ").next().unwrap())
}

#[test]
fn every_command_in_the_manual_and_the_help_has_valid_flags() {
    let (sandbox, root) = (Sandbox::new(), std::path::Path::new(env!("CARGO_MANIFEST_DIR")));
    let pages = root.join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.chain([root.join("README.md")]).filter_map(|path| std::fs::read_to_string(path).ok());
    let blocks =
        |page: String| page.split("```sh").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    let examples =
        sandbox.help_pages().into_iter().map(|(_, help)| help.split_once("Example").unwrap().1.to_owned());
    let text: Vec<String> = pages.map(blocks).chain(examples).collect();
    // The parser checks what stands before `--help`, and then runs nothing.
    let checked =
        commands_in(&text.join("\n")).map(|arguments| sandbox.text(&format!("{arguments} --help"))).count();
    assert!(checked > 100, "only {checked} commands were found");
}
