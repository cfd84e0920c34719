// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A sensor driver for tests. Like a vendor's, it claims the AR0230's address,
 * sets the chip up by itself, and offers a sub-device with the usual controls.
 */
#include <linux/i2c.h>
#include <linux/module.h>
#include <media/v4l2-ctrls.h>
#include <media/v4l2-device.h>

#define WIDTH 640
#define HEIGHT 480
#define LINE_LENGTH 1125
#define FRAME_LENGTH 1100

/* Parallel, linear, 74.25 MHz from 27 MHz, no embedded rows. */
static const u16 set_up[][2] = {
	{ 0x301A, 0x0001 }, { 0x301A, 0x10D8 },
	{ 0x302E, 2 }, { 0x3030, 44 }, { 0x302C, 1 }, { 0x302A, 8 },
	{ 0x3004, 648 }, { 0x3008, 648 + WIDTH - 1 }, { 0x3002, 304 }, { 0x3006, 304 + HEIGHT - 1 },
	{ 0x300C, LINE_LENGTH }, { 0x300A, FRAME_LENGTH },
	{ 0x3082, 0x0009 }, { 0x31AC, 0x0C0C }, { 0x31D0, 0 }, { 0x2400, 3 }, { 0x3064, 0x1802 },
	{ 0x301A, 0x10DC },
};

static struct i2c_client *chip;
static struct v4l2_device parent = { .name = "rig" };
static struct v4l2_subdev subdevice;
static struct v4l2_ctrl_handler controls;
static struct v4l2_ctrl *exposure;

static int write_register(u16 address, u16 value)
{
	__be16 words[] = { cpu_to_be16(address), cpu_to_be16(value) };

	return min(i2c_master_send(chip, (const char *)words, sizeof(words)), 0);
}

static int apply(struct v4l2_ctrl *control)
{
	switch (control->id) {
	case V4L2_CID_EXPOSURE:
		return write_register(0x3012, control->val);
	case V4L2_CID_ANALOGUE_GAIN:
		return write_register(0x3060, control->val);
	case V4L2_CID_HFLIP:
		return write_register(0x3040, control->val << 14);
	case V4L2_CID_VBLANK:
		return __v4l2_ctrl_modify_range(exposure, 2, HEIGHT + control->val - 4, 1, 64) ?:
		       write_register(0x300A, HEIGHT + control->val);
	}
	return 0;
}

static const struct v4l2_ctrl_ops control_operations = { .s_ctrl = apply };
static const struct v4l2_subdev_ops no_operations;

static struct v4l2_ctrl *add(u32 id, s64 least, s64 most, s64 usual)
{
	return v4l2_ctrl_new_std(&controls, &control_operations, id, least, most, 1, usual);
}

/* There is no exit: the module lasts as long as its machine. */
static int __init start(void)
{
	const int blank_columns = 2 * LINE_LENGTH - WIDTH;
	int step, error = 0;

	chip = i2c_new_dummy_device(i2c_get_adapter(9), 0x10);
	if (IS_ERR(chip))
		return PTR_ERR(chip);
	for (step = 0; step < ARRAY_SIZE(set_up) && !error; step++)
		error = write_register(set_up[step][0], set_up[step][1]);

	v4l2_ctrl_handler_init(&controls, 6);
	exposure = add(V4L2_CID_EXPOSURE, 2, FRAME_LENGTH - 4, 64);
	add(V4L2_CID_ANALOGUE_GAIN, 0x0B, 0x40, 0x0B);
	add(V4L2_CID_HFLIP, 0, 1, 0);
	add(V4L2_CID_VBLANK, FRAME_LENGTH - HEIGHT, 30000, FRAME_LENGTH - HEIGHT);
	add(V4L2_CID_HBLANK, blank_columns, blank_columns, blank_columns);
	add(V4L2_CID_PIXEL_RATE, 74250000, 74250000, 74250000);

	v4l2_subdev_init(&subdevice, &no_operations);
	strscpy(subdevice.name, "ar0230 9-0010", sizeof(subdevice.name));
	subdevice.flags = V4L2_SUBDEV_FL_HAS_DEVNODE;
	subdevice.ctrl_handler = &controls;
	return error ?: controls.error ?: v4l2_ctrl_handler_setup(&controls) ?:
	       v4l2_device_register(NULL, &parent) ?:
	       v4l2_device_register_subdev(&parent, &subdevice) ?:
	       v4l2_device_register_subdev_nodes(&parent);
}

module_init(start);
MODULE_LICENSE("Dual MIT/GPL");
