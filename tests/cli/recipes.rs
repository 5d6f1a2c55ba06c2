//! Runs the pages of recipes as a reader would, from the top.

use crate::sandbox::Sandbox;

/// Saves each `toml` block under the name in its first line, runs each `sh` block, and looks for each
/// line of a `text` block in what the last command printed.
fn follow(page: &str) -> Sandbox {
    let (sandbox, mut printed, mut commands) = (Sandbox::with_samples(), String::new(), 0);
    sandbox.copy("traces/samples/tasks.rec", "tasks.rec");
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
    sandbox
}

fn block<'a>(page: &'a str, language: &str) -> &'a str {
    page.split_once(&format!("```{language}\n")).unwrap().1.split_once("```").unwrap().0
}

fn assert_has(page: &str, figure: &str) {
    assert!(page.contains(figure), "the page lacks `{figure}`");
}

#[test]
fn the_tutorial_and_its_picture_show_what_the_commands_give() {
    let sandbox = follow(include_str!("../../docs/tutorial.md"));
    assert!(
        sandbox.read("scale.svg") == include_str!("../../docs/images/scale.svg"),
        "draw the picture again"
    );
}

#[test]
#[ignore = "needs gcc and libomp"]
fn with_tools_the_tutorials_program_is_recorded() {
    let sandbox = Sandbox::new();
    sandbox.copy("examples/c/openmp", "examples/c/openmp");
    sandbox.script("bash", &format!("set -e\n{}", block(include_str!("../../docs/tutorial.md"), "bash")));
    assert_eq!(sandbox.json("report run.csv")["kernels"][0]["kernel"], "factor:55");
}

#[test]
#[ignore = "needs Debian's python3-pandas"]
fn with_tools_the_recipe_for_pandas_works() {
    let page = include_str!("../../docs/pandas.md");
    assert_eq!(follow(page).script("/usr/bin/python3", block(page, "python")), block(page, "output"));
}

#[test]
fn the_recipes_for_starpu_work() {
    follow(include_str!("../../docs/starpu.md"));
}

#[test]
fn the_glossary_has_every_label_and_heading_of_the_main_commands() {
    let (sandbox, glossary) =
        (Sandbox::with_samples(), include_str!("../../docs/glossary.md").to_lowercase());
    for command in ["report", "sim --workers 64", "scale --up-to 4", "whatif --workers 64"] {
        let printed = sandbox.text(&format!("{command} samples/sparse_lu.csv.gz")).to_lowercase();
        let (facts, tables) = printed.split_once("\n\n").unwrap();
        let labels = facts.lines().filter_map(|line| line.split("  ").next());
        let headers =
            tables.split("\n\n").filter_map(|table| table.lines().next()).filter(|line| line.contains("  "));
        for term in labels.chain(headers.flat_map(|line| line.split("  "))) {
            assert_has(&glossary, term.trim());
        }
    }
}

#[test]
fn the_table_of_unequal_cores_is_what_the_simulator_gives() {
    let sandbox = Sandbox::with_samples();
    for n in [2560, 5120, 10240] {
        let [ws, heft] = ["ws", "heft"].map(|policy| {
            let command =
                format!("sim cholesky -n {n} --machine samples/hybrid.toml --policy {policy} --no-range");
            1e3 * sandbox.json(&command)["makespan_s"].as_f64().unwrap()
        });
        assert_has(include_str!("../../docs/machines.md"), &format!("| {n} | {ws:.1} ms | {heft:.1} ms |"));
    }
}

#[test]
fn the_readme_repeats_the_figures_of_the_manual() {
    let readme = include_str!("../../README.md");
    let row = |page: &'static str, start: &str| -> Vec<&str> {
        page.lines().find(|line| line.starts_with(start)).unwrap().split('|').skip(1).map(str::trim).collect()
    };
    let all = row(include_str!("../../docs/accuracy.md"), "| **All predictions");
    assert_has(readme, &format!("Predicting {} published runs", all[1]));
    assert_has(readme, &format!("| {} median error; the range holds {} | {} |", all[2], all[5], all[4]));
    let openmp = row(include_str!("../../docs/openmp.md"), "| The kernels of");
    assert_has(readme, &format!("| {} median error | {} |", openmp[1], openmp[2]));
    let ratio = |peer: &str, column: usize| {
        row(include_str!("../../docs/performance.md"), peer)[column].rsplit(' ').next().unwrap()
    };
    assert_has(readme, &format!("{} and {} of theirs", ratio("| libgomp", 1), ratio("| StarPU", 1)));
    assert_has(readme, &format!("we cost {} times", ratio("| libgomp", 4)));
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
