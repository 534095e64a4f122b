//! The folders of `src` use one another only as ARCHITECTURE.md says.

use std::path::{Path, PathBuf};

fn files_below(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_below(&path) } else { vec![path] }).collect()
}

/// The words that follow `prefix` in the code of a folder, each with its file.
fn uses(folder: &Path, prefix: &str) -> Vec<(String, PathBuf)> {
    let in_file = |file: PathBuf| {
        let text = std::fs::read_to_string(&file).unwrap();
        let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
        let word =
            |rest: &str| (rest.chars().take_while(|c| c.is_alphanumeric()).collect(), file.clone());
        code.flat_map(|line| line.split(prefix).skip(1)).map(word).collect::<Vec<_>>()
    };
    files_below(folder).into_iter().flat_map(in_file).collect()
}

#[test]
fn a_folder_uses_only_those_above_it_in_the_table() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let architecture = std::fs::read_to_string(root.join("ARCHITECTURE.md")).unwrap();
    let table = architecture.lines().skip_while(|line| !line.starts_with("| Folder"));
    let rows = table.take_while(|line| line.starts_with('|')).skip(2);
    let layers: Vec<_> = rows.map(|row| row.split('`').nth(1).unwrap()).collect();

    for folder in root
        .join("src")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_dir())
    {
        let rank = layers
            .iter()
            .position(|layer| folder.ends_with(layer))
            .expect("every folder is in the table");
        for (used, file) in uses(&folder, "crate::") {
            assert!(layers[..=rank].contains(&used.as_str()), "{} uses `{used}`", file.display());
        }
    }
}

#[test]
fn the_languages_do_not_use_one_another() {
    let languages = ["povray", "polyray", "mentalray"];
    for language in languages {
        for (used, file) in
            uses(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src/lang").join(language), "lang::")
        {
            assert!(
                used == language || !languages.contains(&used.as_str()),
                "{} uses `{used}`",
                file.display()
            );
        }
    }
}

#[test]
fn the_gpu_back_end_uses_the_cpu_one_only_to_test_itself() {
    let gpu = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/gpu");
    for (used, file) in uses(&gpu, "crate::") {
        assert!(used != "cpu" || file.ends_with("path_proofs.rs"), "{} uses `cpu`", file.display());
    }
}
