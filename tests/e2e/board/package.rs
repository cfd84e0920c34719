//! The DKMS package, as `make deb` builds it.

use std::{fs, process::Command};

use tempfile::TempDir;

use crate::support::{repository, succeeds};

/// The package's files, with its maintainer scripts in `DEBIAN`.
pub(super) fn unpacked() -> TempDir {
    let [built, root] = [(); 2].map(|()| TempDir::new().unwrap());
    succeeds(Command::new(repository("deploy/debian/dkms/build.sh")).arg(built.path()));
    let package = built.path().join(format!("tapetum-dkms_{}_all.deb", env!("CARGO_PKG_VERSION")));
    succeeds(Command::new("dpkg-deb").arg("--raw-extract").arg(package).arg(root.path()));
    root
}

#[test]
fn the_packaged_driver_compiles_without_a_warning_for_the_oldest_and_newest_kernel() {
    succeeds(&mut Command::new(repository("tests/board/setup.sh")));
    let version = env!("CARGO_PKG_VERSION");
    for series in ["6.1", "6.12"] {
        let root = unpacked();
        let sources = root.path().join(format!("usr/src/tapetum-{version}"));
        let mut compile = Command::new(repository("tests/board/compile.sh"));
        succeeds(compile.arg(series).arg(&sources).args(["W=1", "KCFLAGS=-Werror"]));

        // DKMS reads its file with a shell, and looks for the module by that name.
        let ask = ". ./dkms.conf && echo $PACKAGE_NAME-$PACKAGE_VERSION $BUILT_MODULE_NAME.ko";
        let answer = succeeds(Command::new("bash").args(["-c", ask]).current_dir(&sources));
        let (directory, module) = answer.trim().split_once(' ').unwrap();
        let module = fs::read(root.path().join("usr/src").join(directory).join(module)).unwrap();
        let text = String::from_utf8_lossy(&module);
        assert!(text.contains(&format!("vermagic={series}.")));
        assert!(text.contains("alias=of:N*T*Ctapetum,sensor"), "udev loads it for an overlay");
    }
}

#[test]
fn the_modules_pass_the_kernel_s_style_check() {
    succeeds(&mut Command::new(repository("tests/board/setup.sh")));
    succeeds(
        Command::new(repository(".cache/board/source/scripts/checkpatch.pl"))
            .args(["--no-tree", "--strict", "--terse", "--show-types", "--file"])
            // One source serves several kernels, and one macro stands for a list.
            .args(["--ignore", "LINUX_VERSION_CODE,COMPLEX_MACRO"])
            .args(
                ["deploy/kernel/tapetum_sensor.c", "tests/board/modules/rig_dma.c"].map(repository),
            ),
    );
}
