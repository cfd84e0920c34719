//! Puts `[source]` into a configuration file, and keeps the rest as its owner wrote it.

use std::{
    env,
    fs::{self, File, Permissions},
    io::{self, Write},
    ops::Range,
    os::unix::fs::{MetadataExt, PermissionsExt, fchown},
    path::{Path, PathBuf},
};

use anyhow::{Context, ensure};
use rustix::fs::{XattrFlags, fsetxattr, getxattr};
use tapetum_base::text_file;
use tapetum_source::config::SourceConfig;
use tempfile::NamedTempFile;
use toml_edit::{Document, DocumentMut, Item, Table, TableLike, Value};

use crate::config::Config;

const ACCESS_LIST: &str = "system.posix_acl_access";
const MAX_ATTRIBUTE_BYTES: usize = 1 << 16;

/// A file that need not exist yet.
pub(super) struct ConfigFile<'a>(pub(super) &'a Path);

impl ConfigFile<'_> {
    /// Fails as `write` would, so that nobody waits for an examination in vain.
    pub(super) fn check_writable(&self) -> anyhow::Result<()> {
        self.parse(&self.text()?)?;
        self.draft().map(drop)
    }

    /// How `source` differs from the file, in words.
    pub(super) fn changes(&self, source: &SourceConfig) -> anyhow::Result<Vec<String>> {
        let (old, new) =
            (keys_of(&self.parse(&self.text()?)?.source)?, keys_of(&anchored(source)?)?);
        let set = new.iter().filter(|&(key, value)| old.get(key) != Some(value));
        let unset = old.keys().filter(|&key| !new.contains_key(key));
        Ok(set
            .map(|(key, value)| format!("source.{key} to {value}"))
            .chain(unset.map(|key| format!("source.{key} to its default")))
            .collect())
    }

    /// After an error the file is as it was.
    pub(super) fn write(&self, source: &SourceConfig) -> anyhow::Result<()> {
        let mut text = self.edit(&self.text()?, &anchored(source)?)?;
        if fs::read(self.0).is_ok_and(|bytes| bytes.contains(&b'\r')) {
            text = text.replace('\n', "\r\n");
        }
        let (mut draft, target) = self.draft()?;
        let saved = (draft.write_all(text.as_bytes()))
            .and_then(|()| draft.as_file().sync_all())
            .and_then(|()| Ok(draft.persist(&target)?));
        saved.with_context(|| format!("cannot write {}", self.0.display()))?;
        // The file is whole either way; this only hastens its new name to the disk.
        let _ = target.parent().map(|directory| File::open(directory)?.sync_all());
        Ok(())
    }

    fn text(&self) -> anyhow::Result<String> {
        if !self.0.exists() {
            return Ok(String::new());
        }
        ensure!(self.0.is_file(), "{} is not a regular file", self.0.display());
        text_file::read(self.0)
    }

    /// With absolute paths, so that they can be compared.
    fn parse(&self, text: &str) -> anyhow::Result<Config> {
        let mut config = Config::parse(text).with_context(|| self.0.display().to_string())?;
        config.resolve_paths(self.0.parent().unwrap_or(Path::new("")));
        config.resolve_paths(&env::current_dir()?);
        Ok(config)
    }

    fn edit(&self, text: &str, source: &SourceConfig) -> anyhow::Result<String> {
        let expected = {
            let mut config = self.parse(text)?;
            config.source = source.clone();
            config
        };
        let keys_in = |text: &str| table_of(&self.parse(text)?.source);
        let (old, new) = (keys_in(text)?, table_of(source)?);
        // A table may be written over several lines, so it is replaced whole.
        let is_outdated = |key: &str| {
            new.get(key).is_none_or(|value| value.is_table() && old.get(key) != Some(value))
        };
        let text = comment_out(text, is_outdated)?;
        let (old, mut document) = (keys_in(&text)?, text.parse::<DocumentMut>()?);
        let section = source_section(&mut document)?;
        // Where frames come from is what a reader looks for first.
        let mut changed: Vec<_> =
            new.iter().filter(|&(key, new)| old.get(key) != Some(new)).collect();
        changed.sort_by_key(|&(key, _)| key != "uri");
        for (key, value) in changed {
            let mut value: Value = value.to_string().parse()?;
            match section.get_mut(key).and_then(Item::as_value_mut) {
                Some(present) => {
                    *value.decor_mut() = present.decor().clone();
                    *present = value;
                }
                None => drop(section.insert(key, Item::Value(value))),
            }
        }
        let text = document.to_string();
        let written = self.parse(&text)?;
        written.check()?;
        ensure!(written == expected, "the layout of {} is too unusual to edit", self.0.display());
        Ok(text)
    }

    /// An empty file that can take the real one's place, and the path of that place.
    fn draft(&self) -> anyhow::Result<(NamedTempFile, PathBuf)> {
        let attempt = || -> io::Result<_> {
            let is_new = !self.0.exists() && !self.0.is_symlink();
            let target = if is_new { std::path::absolute(self.0) } else { self.0.canonicalize() }?;
            let draft = tempfile::Builder::new()
                .permissions(Permissions::from_mode(if is_new { 0o644 } else { 0o600 }))
                .tempfile_in(target.parent().unwrap_or(&target))
                // Its own message names the draft, which the user knows nothing of.
                .map_err(|error| error.kind())?;
            if !is_new {
                copy_access(&target, draft.as_file())?;
            }
            Ok((draft, target))
        };
        attempt().with_context(|| {
            format!("cannot write {} (check its folder, or use sudo)", self.0.display())
        })
    }
}

/// By way of text, since a direct conversion turns 2.6 into 2.5999999046325684.
fn table_of(source: &SourceConfig) -> anyhow::Result<toml::Table> {
    Ok(toml::to_string(source)?.parse()?)
}

/// The keys that are not at their defaults.
pub(super) fn keys_of(source: &SourceConfig) -> anyhow::Result<toml::Table> {
    let (mut keys, defaults) = (table_of(source)?, table_of(&SourceConfig::default())?);
    keys.retain(|key, value| defaults.get(key) != Some(value));
    Ok(keys)
}

/// A path from the command line starts from the working directory, unlike one in the file.
fn anchored(source: &SourceConfig) -> io::Result<SourceConfig> {
    let mut config = Config::default();
    config.source = source.clone();
    config.resolve_paths(&env::current_dir()?);
    Ok(config.source)
}

fn copy_access(original: &Path, draft: &File) -> io::Result<()> {
    // Renaming would also replace a file that this user may not write.
    let metadata = File::options().write(true).open(original)?.metadata()?;
    fchown(draft, Some(metadata.uid()), Some(metadata.gid()))?;
    draft.set_permissions(metadata.permissions())?;
    let mut list = vec![0; MAX_ATTRIBUTE_BYTES];
    if let Ok(length) = getxattr(original, ACCESS_LIST, &mut list[..]) {
        fsetxattr(draft, ACCESS_LIST, &list[..length], XattrFlags::empty())?;
    }
    Ok(())
}

/// Turns the lines of some keys of `[source]` into comments, so that nothing is lost.
fn comment_out(text: &str, is_outdated: impl Fn(&str) -> bool) -> anyhow::Result<String> {
    let document = Document::parse(text)?;
    let section = document.get("source");
    let items = section.and_then(Item::as_table_like).into_iter().flat_map(TableLike::iter);
    let mut spans: Vec<_> =
        items.filter(|(key, _)| is_outdated(key)).flat_map(|(_, item)| spans_of(item)).collect();
    // A section between braces goes whole, and its other keys are then written anew.
    if let Some(inline) = section.filter(|section| section.is_value() && !spans.is_empty()) {
        spans = spans_of(inline);
    }
    let (mut result, mut start) = (String::new(), 0);
    for line in text.split_inclusive('\n') {
        let end = start + line.len();
        if spans.iter().any(|span| span.start < end && start < span.end) {
            result.push('#');
        }
        result += line;
        start = end;
    }
    Ok(result)
}

fn spans_of(item: &Item) -> Vec<Range<usize>> {
    let inner = item.as_table().into_iter().flatten().flat_map(|(_, item)| spans_of(item));
    item.span().into_iter().chain(inner).collect()
}

fn source_section(document: &mut DocumentMut) -> anyhow::Result<&mut dyn TableLike> {
    if !document.contains_key("source") {
        // Comments at the end of the file belong to the section above them.
        let mut above = document.trailing().as_str().unwrap_or_default().to_owned();
        if !(above.is_empty() && document.is_empty()) {
            above.push('\n');
        }
        let mut section = Table::new();
        section.decor_mut().set_prefix(above);
        document.set_trailing("");
        document.insert("source", Item::Table(section));
    }
    document["source"].as_table_like_mut().context("source is not a section")
}

#[cfg(test)]
mod tests {
    use super::*;

    const FOUND: &str = "uri = 'v4l2:cam \"0\"'\ni2c = '/dev/i2c-1'\nbit_shift = -2\n\
        conversion_gain = 2.6\nreset_gpio = { chip = '/dev/gpiochip0', line = 5 }";

    fn edited(text: &str) -> String {
        let source = toml::from_str(FOUND).unwrap();
        ConfigFile(Path::new("/etc/a.toml")).edit(text, &source).unwrap()
    }

    #[test]
    fn every_layout_takes_the_result_once_and_loses_no_line() {
        for text in [
            "",
            "# only a comment",
            "[http]\naddress = '[::]:80'\n# about http\n",
            "[source.presets]\n# mine\nlinear = 'a.ini'\n[http]\n",
            "source.scene = 'a.png' # mine\nsource.bit_shift = -2\n[http]\n",
            "source = { scene = 'a.png', bit_shift = -2 }\n[http]\n",
            "[source]\n# why\nsize = [\n  640,\n  480,\n]\n\n[source.reset_gpio]\nchip = '/dev/x'\nline = 1\n",
            "[source]\nreset_gpio.chip = '/dev/x'\n\"bit_shift\" = -2\nreset_gpio.line = 1\n",
        ] {
            let once = edited(text);
            assert_eq!(Config::parse(&once).unwrap().source, toml::from_str(FOUND).unwrap());
            assert_eq!(edited(&once), once);
            assert!(text.lines().all(|line| once.contains(line)), "{text}\n---\n{once}");
        }
    }

    #[test]
    fn a_value_changes_in_place_between_its_comments() {
        let text = edited("[source]\n# above\nbit_shift  =  1 # beside\n");
        assert!(text.starts_with("[source]\n# above\nbit_shift  =  -2 # beside\nuri = "), "{text}");
        assert!(text.contains("conversion_gain = 2.6\n"), "{text}");
        assert!(
            edited("[encoder]\n#threads = 2\n").starts_with("[encoder]\n#threads = 2\n\n[source]")
        );
    }
}
