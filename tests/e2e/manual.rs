//! The manual's examples run, and its links lead somewhere.

use std::{fs, path::PathBuf, process::Command};

use crate::support::{Camera, PASSWORD, repository, succeeds};

fn pages() -> Vec<PathBuf> {
    let files = fs::read_dir(repository("docs")).unwrap().map(|entry| entry.unwrap().path());
    files
        .filter(|path| path.extension().is_some_and(|kind| kind == "md"))
        .chain([repository("README.md")])
        .collect()
}

fn anchor(heading: &str) -> String {
    let kept = heading
        .trim_start_matches('#')
        .trim()
        .chars()
        .filter(|&c| c.is_alphanumeric() || " -_".contains(c));
    kept.collect::<String>().to_lowercase().replace(' ', "-")
}

#[test]
fn the_api_guides_examples_run() {
    let camera = Camera::small().start();
    let guide = fs::read_to_string(repository("docs/api.md")).unwrap();
    let script: String =
        guide.split("```sh\n").skip(1).map(|block| block.split("```").next().unwrap()).collect();
    succeeds(
        Command::new("timeout")
            .args(["120", "bash", "-euxo", "pipefail", "-c", &script])
            .current_dir(camera.path(""))
            .env("CAMERA", format!("http://{}", camera.address("http")))
            .env("PASSWORD", PASSWORD),
    );
    for file in ["small.jpg", "clip.mp4"] {
        succeeds(Command::new("ffprobe").args(["-v", "error"]).arg(camera.path(file)));
    }
}

#[test]
fn every_link_leads_somewhere() {
    let mut broken = Vec::new();
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading = |text: String| {
                text.lines().any(|line| line.starts_with('#') && anchor(line) == heading)
            };
            if !target.exists()
                || !(heading.is_empty() || fs::read_to_string(target).is_ok_and(has_heading))
            {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert_eq!(broken, [""; 0]);
}
