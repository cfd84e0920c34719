//! Receivers with the habits of real drivers, from `modules/rig_receiver.c` and vivid.

use super::rig::Rig;

fn serve(rig: &mut Rig, node: &str, more: &str) {
    rig.serve(&format!("uri = \"v4l2:{node}\"\nsize = [320, 240]\n{more}"));
}

/// Returns the node's format, once frames of the whole size have come through it.
#[track_caller]
fn streams(rig: &mut Rig, node: &str, more: &str) -> String {
    serve(rig, node, more);
    rig.wait(node, |rig| {
        let status = rig.status();
        assert!(status["source"]["fault"].is_null(), "{node}: {}", status["source"]["fault"]);
        status["source"]["state"] == "streaming" && status["frame"]["width"] == 320
    });
    rig.stop();
    let name = format!("$(grep -lx {node} /sys/class/video4linux/*/name | cut -d/ -f5)");
    rig.run(&format!("v4l2-ctl -d /dev/{name} --get-fmt-video"))
}

#[test]
fn each_receiver_is_set_up_as_its_driver_demands() {
    let mut rig = Rig::boot();
    rig.run("modprobe -a videobuf2-vmalloc videobuf2-v4l2 && insmod $RIG/modules/rig_receiver.ko");
    for (node, stored) in [
        ("rkisp1", "'BA12'"),
        ("rp1-cfe", "'RG12'"),
        ("rkcif", "Bytes per Line    : 640"),
        ("unicam", "'BA12'"),
        ("xilinx-vipp", "'Y12 '"),
        ("serdes", "'UYVY'"),
    ] {
        let format = streams(&mut rig, node, "");
        assert!(format.contains("320/240") && format.contains(stored), "{node}: {format}");
    }

    rig.run("modprobe vivid n_devs=1 node_types=0x1 num_inputs=1 input_types=3 ccs_cap_mode=5 vid_cap_nr=0");
    rig.run("v4l2-ctl -d0 --set-dv-bt-timings index=0 -c percentage_of_dropped_buffers=90");
    rig.run("v4l2-ctl -d0 --set-selection target=crop,left=64,top=64,width=320,height=240");
    streams(&mut rig, "vivid-000-vid-cap", "pixel_format = \"BA12\"");
    let crop = rig.run("v4l2-ctl -d0 --get-selection target=crop");
    assert!(crop.contains("Left 0, Top 0, Width 640, Height 480"), "{crop}");
}

#[test]
fn a_receiver_that_cannot_be_set_up_says_why() {
    let mut rig = Rig::boot();
    rig.run("modprobe -a videobuf2-vmalloc videobuf2-v4l2 && insmod $RIG/modules/rig_receiver.ko");
    rig.serve("uri = \"v4l2:rkisp1\"\nsize = [640, 480]");
    rig.wait_for_log("\"bridge\" cuts 640x480:grbg12 down to 320x480:grbg12");
    rig.stop();
    serve(&mut rig, "packer", "");
    rig.wait_for_log("stores BA12 in rows of 512 bytes where 320x240:grbg12 needs 640");
    rig.stop();
    // As in a container that was given the video node alone.
    rig.run("rm /dev/media*");
    serve(&mut rig, "rp1-cfe", "pixel_format = \"RG12\"");
    rig.wait_for_log("This node needs its media graph set up");
    rig.stop();
}
