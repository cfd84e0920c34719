// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The sub-device of a camera sensor whose registers Tapetum writes from user space.
 *
 * A receiver streams only once a sub-device has bound. This one powers the
 * sensor, describes its bus, and takes whatever format Tapetum says that the
 * sensor sends. It is a platform device so that the I2C address stays free.
 */
#include <linux/clk.h>
#include <linux/delay.h>
#include <linux/gpio/consumer.h>
#include <linux/i2c.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/platform_device.h>
#include <linux/property.h>
#include <linux/regulator/consumer.h>
#include <linux/version.h>
#include <media/v4l2-async.h>
#include <media/v4l2-ctrls.h>
#include <media/v4l2-event.h>
#include <media/v4l2-fwnode.h>
#include <media/v4l2-subdev.h>

/* Linux 6.8 renamed or moved three of the sub-device calls used here. */
#define BEFORE_6_8 (KERNEL_VERSION(6, 8, 0) > LINUX_VERSION_CODE)

#define DRIVER_NAME "tapetum-sensor"
#define MIN_SIDE 2
#define MAX_SIDE 4096
#define DEFAULT_PIXEL_CLOCK_HZ 74250000

/* From "Power-Up Sequence" in the datasheets. */
#define SUPPLY_GAP_US 100
#define SETTLING_MS 30
#define RESET_CLOCKS 150000ULL
static const char *const supplies_in_order[] = { "vdd-pll", "vaa", "vdd-io", "vdd", "vdd-slvs" };

#define EVERY_ORDER(depth)                                      \
	MEDIA_BUS_FMT_SGRBG##depth, MEDIA_BUS_FMT_SRGGB##depth, \
	MEDIA_BUS_FMT_SBGGR##depth, MEDIA_BUS_FMT_SGBRG##depth

/*
 * The first is the default. Grey serves monochrome parts, and receivers that
 * know no Bayer format of the depth, as Xilinx's knows none above 8 bits.
 */
static const u32 bus_codes[] = {
	EVERY_ORDER(12_1X12), MEDIA_BUS_FMT_Y12_1X12,
	EVERY_ORDER(8_1X8), MEDIA_BUS_FMT_Y8_1X8,
	EVERY_ORDER(10_1X10), MEDIA_BUS_FMT_Y10_1X10,
	EVERY_ORDER(14_1X14), MEDIA_BUS_FMT_Y14_1X14,
	EVERY_ORDER(16_1X16),
};

struct sensor {
	struct v4l2_subdev subdev;
	struct media_pad pad;
	struct v4l2_ctrl_handler controls;
	struct v4l2_mbus_config_parallel bus;
	struct clk *extclk;
	s64 pixel_clock_hz;
	u32 i2c_address; /* 0 if the tree names none */
};

/* The pad */

static struct v4l2_mbus_framefmt *format_in(struct v4l2_subdev *subdev,
					    struct v4l2_subdev_state *state)
{
#if BEFORE_6_8
	return v4l2_subdev_get_pad_format(subdev, state, 0);
#else
	return v4l2_subdev_state_get_format(state, 0);
#endif
}

static bool is_offered(u32 code)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(bus_codes); i++)
		if (bus_codes[i] == code)
			return true;
	return false;
}

static struct v4l2_mbus_framefmt nearest_format(u32 width, u32 height, u32 code)
{
	return (struct v4l2_mbus_framefmt) {
		.width = clamp_t(u32, width, MIN_SIDE, MAX_SIDE),
		.height = clamp_t(u32, height, MIN_SIDE, MAX_SIDE),
		.code = is_offered(code) ? code : bus_codes[0],
		.field = V4L2_FIELD_NONE,
		.colorspace = V4L2_COLORSPACE_RAW,
	};
}

static int init_state(struct v4l2_subdev *subdev, struct v4l2_subdev_state *state)
{
	*format_in(subdev, state) = nearest_format(1920, 1080, bus_codes[0]);
	return 0;
}

static int set_format(struct v4l2_subdev *subdev, struct v4l2_subdev_state *state,
		      struct v4l2_subdev_format *request)
{
	struct v4l2_mbus_framefmt *format = &request->format;

	/* The receiver has sized its buffers by the present format. */
	if (request->which == V4L2_SUBDEV_FORMAT_ACTIVE &&
	    media_entity_is_streaming(&subdev->entity))
		return -EBUSY;

	*format = nearest_format(format->width, format->height, format->code);
	*format_in(subdev, state) = *format;
	return 0;
}

static int list_codes(struct v4l2_subdev *subdev, struct v4l2_subdev_state *state,
		      struct v4l2_subdev_mbus_code_enum *entry)
{
	if (entry->index >= ARRAY_SIZE(bus_codes))
		return -EINVAL;

	entry->code = bus_codes[entry->index];
	return 0;
}

static int list_sizes(struct v4l2_subdev *subdev, struct v4l2_subdev_state *state,
		      struct v4l2_subdev_frame_size_enum *entry)
{
	if (entry->index > 0 || !is_offered(entry->code))
		return -EINVAL;

	entry->min_width = MIN_SIDE;
	entry->min_height = MIN_SIDE;
	entry->max_width = MAX_SIDE;
	entry->max_height = MAX_SIDE;
	return 0;
}

/* Some receivers crop to these, so each is the whole frame as it is sent. */
static int get_selection(struct v4l2_subdev *subdev, struct v4l2_subdev_state *state,
			 struct v4l2_subdev_selection *selection)
{
	const struct v4l2_mbus_framefmt *format = format_in(subdev, state);

	switch (selection->target) {
	case V4L2_SEL_TGT_CROP:
	case V4L2_SEL_TGT_CROP_DEFAULT:
	case V4L2_SEL_TGT_CROP_BOUNDS:
	case V4L2_SEL_TGT_NATIVE_SIZE:
		selection->r = (struct v4l2_rect) { 0, 0, format->width, format->height };
		return 0;
	default:
		return -EINVAL;
	}
}

static int get_bus_config(struct v4l2_subdev *subdev, unsigned int pad,
			  struct v4l2_mbus_config *config)
{
	config->type = V4L2_MBUS_PARALLEL;
	config->bus.parallel = container_of(subdev, struct sensor, subdev)->bus;
	return 0;
}

/* Nominal, as only Tapetum knows the rate. Rockchip's own receiver driver fails without one. */
#if BEFORE_6_8
static int get_interval(struct v4l2_subdev *subdev, struct v4l2_subdev_frame_interval *request)
#else
static int get_interval(struct v4l2_subdev *subdev, struct v4l2_subdev_state *state,
			struct v4l2_subdev_frame_interval *request)
#endif
{
	request->interval = (struct v4l2_fract) { 1, 30 };
	return 0;
}

/* Tapetum sets the stream bit itself, but receivers take a missing call for an error. */
static int set_stream(struct v4l2_subdev *subdev, int enable)
{
	return 0;
}

static const struct v4l2_subdev_core_ops core_ops = {
	.subscribe_event = v4l2_ctrl_subdev_subscribe_event,
	.unsubscribe_event = v4l2_event_subdev_unsubscribe,
};

static const struct v4l2_subdev_video_ops video_ops = {
	.s_stream = set_stream,
#if BEFORE_6_8
	.g_frame_interval = get_interval,
#endif
};

static const struct v4l2_subdev_pad_ops pad_ops = {
	.enum_mbus_code = list_codes,
	.enum_frame_size = list_sizes,
	.get_fmt = v4l2_subdev_get_fmt,
	.set_fmt = set_format,
	.get_selection = get_selection,
	.get_mbus_config = get_bus_config,
#if BEFORE_6_8
	.init_cfg = init_state,
#else
	.get_frame_interval = get_interval,
#endif
};

static const struct v4l2_subdev_internal_ops internal_ops = {
#if !BEFORE_6_8
	.init_state = init_state,
#endif
};

static const struct v4l2_subdev_ops subdev_ops = {
	.core = &core_ops,
	.video = &video_ops,
	.pad = &pad_ops,
};

/* What `tapetum doctor` reads in sysfs */

static int i2c_bus_number(struct device *dev)
{
	struct device_node *node = of_parse_phandle(dev->of_node, "i2c-bus", 0);
	struct i2c_adapter *adapter;
	int number;

	if (!node)
		return -EINVAL;

	adapter = of_find_i2c_adapter_by_node(node);
	of_node_put(node);
	if (!adapter)
		return -ENODEV;

	number = adapter->nr;
	put_device(&adapter->dev);
	return number;
}

static struct sensor *sensor_of(struct device *dev)
{
	return dev_get_drvdata(dev);
}

static ssize_t i2c_bus_show(struct device *dev, struct device_attribute *attr, char *text)
{
	int number = i2c_bus_number(dev);

	return number < 0 ? number : sysfs_emit(text, "%d\n", number);
}
static DEVICE_ATTR_RO(i2c_bus);

static ssize_t i2c_address_show(struct device *dev, struct device_attribute *attr, char *text)
{
	return sysfs_emit(text, "0x%02x\n", sensor_of(dev)->i2c_address);
}
static DEVICE_ATTR_RO(i2c_address);

static ssize_t extclk_hz_show(struct device *dev, struct device_attribute *attr, char *text)
{
	return sysfs_emit(text, "%lu\n", clk_get_rate(sensor_of(dev)->extclk));
}
static DEVICE_ATTR_RO(extclk_hz);

static ssize_t data_lines_show(struct device *dev, struct device_attribute *attr, char *text)
{
	return sysfs_emit(text, "%u\n", sensor_of(dev)->bus.bus_width);
}
static DEVICE_ATTR_RO(data_lines);

static ssize_t max_pixel_clock_hz_show(struct device *dev, struct device_attribute *attr,
				       char *text)
{
	return sysfs_emit(text, "%lld\n", sensor_of(dev)->pixel_clock_hz);
}
static DEVICE_ATTR_RO(max_pixel_clock_hz);

static struct attribute *wiring_attrs[] = {
	&dev_attr_i2c_bus.attr,
	&dev_attr_i2c_address.attr,
	&dev_attr_extclk_hz.attr,
	&dev_attr_data_lines.attr,
	&dev_attr_max_pixel_clock_hz.attr,
	NULL
};

static umode_t shown_if_known(struct kobject *kobj, struct attribute *attr, int index)
{
	const struct sensor *sensor = sensor_of(kobj_to_dev(kobj));

	if (attr == &dev_attr_i2c_address.attr && !sensor->i2c_address)
		return 0;
	if (attr == &dev_attr_data_lines.attr && !sensor->bus.bus_width)
		return 0;
	return attr->mode;
}

static const struct attribute_group wiring_group = {
	.attrs = wiring_attrs,
	.is_visible = shown_if_known,
};
__ATTRIBUTE_GROUPS(wiring);

/* Probing. Each step leaves its undoing to devres. */

static int read_wiring(struct device *dev, struct sensor *sensor)
{
	struct v4l2_fwnode_endpoint parsed = { .bus_type = V4L2_MBUS_PARALLEL };
	u32 pixel_clock_hz = DEFAULT_PIXEL_CLOCK_HZ;
	struct fwnode_handle *endpoint;
	int error;

	error = i2c_bus_number(dev);
	if (error == -ENODEV)
		return dev_err_probe(dev, -EPROBE_DEFER, "waiting for the I2C bus\n");
	if (error < 0)
		return dev_err_probe(dev, error, "the node has no i2c-bus\n");

	device_property_read_u32(dev, "tapetum,i2c-address", &sensor->i2c_address);
	if (sensor->i2c_address > 0x7f)
		return dev_err_probe(dev, -EINVAL, "tapetum,i2c-address has more than 7 bits\n");

	device_property_read_u32(dev, "tapetum,pixel-clock-hz", &pixel_clock_hz);
	if (!pixel_clock_hz)
		return dev_err_probe(dev, -EINVAL, "tapetum,pixel-clock-hz is 0\n");
	sensor->pixel_clock_hz = pixel_clock_hz;

	endpoint = fwnode_graph_get_next_endpoint(dev_fwnode(dev), NULL);
	if (!endpoint)
		return dev_err_probe(dev, -EINVAL, "the node has no endpoint\n");
	error = v4l2_fwnode_endpoint_parse(endpoint, &parsed);
	fwnode_handle_put(endpoint);
	if (error)
		return dev_err_probe(dev, error, "the endpoint is not a parallel bus\n");
	sensor->bus = parsed.bus.parallel;
	return 0;
}

static void hold_in_reset(void *reset)
{
	gpiod_set_value_cansleep(reset, 1);
}

/* For as long as the driver is bound, since Tapetum talks to the chip before any stream starts. */
static int power_up(struct device *dev, struct sensor *sensor)
{
	struct gpio_desc *reset;
	unsigned long extclk_hz;
	unsigned int i;
	int error;

	reset = devm_gpiod_get_optional(dev, "reset", GPIOD_OUT_HIGH);
	if (IS_ERR(reset))
		return dev_err_probe(dev, PTR_ERR(reset), "cannot get reset-gpios\n");

	for (i = 0; i < ARRAY_SIZE(supplies_in_order); i++) {
		error = devm_regulator_get_enable_optional(dev, supplies_in_order[i]);
		if (error && error != -ENODEV)
			return dev_err_probe(dev, error, "cannot enable %s-supply\n",
					     supplies_in_order[i]);
		fsleep(SUPPLY_GAP_US);
	}

	sensor->extclk = devm_clk_get_enabled(dev, NULL);
	if (IS_ERR(sensor->extclk))
		return dev_err_probe(dev, PTR_ERR(sensor->extclk), "cannot start EXTCLK\n");
	extclk_hz = clk_get_rate(sensor->extclk);
	if (extclk_hz < 6000000 || extclk_hz > 50000000)
		return dev_err_probe(dev, -EINVAL, "EXTCLK is %lu Hz, outside 6 to 50 MHz\n",
				     extclk_hz);

	msleep(SETTLING_MS);
	gpiod_set_value_cansleep(reset, 0);
	fsleep(DIV_ROUND_UP_ULL(RESET_CLOCKS * USEC_PER_SEC, extclk_hz));
	return devm_add_action_or_reset(dev, hold_in_reset, reset);
}

static void free_controls(void *controls)
{
	v4l2_ctrl_handler_free(controls);
}

/* A parallel bus carries a pixel a clock, so both are PIXCLK. A bridge sizes its FIFO by them. */
static int add_controls(struct device *dev, struct sensor *sensor)
{
	struct v4l2_ctrl_handler *controls = &sensor->controls;
	s64 rate = sensor->pixel_clock_hz;
	struct v4l2_ctrl *link;

	v4l2_ctrl_handler_init(controls, 2);
	v4l2_ctrl_new_std(controls, NULL, V4L2_CID_PIXEL_RATE, rate, rate, 1, rate);
	link = v4l2_ctrl_new_int_menu(controls, NULL, V4L2_CID_LINK_FREQ, 0, 0,
				      &sensor->pixel_clock_hz);
	if (link)
		link->flags |= V4L2_CTRL_FLAG_READ_ONLY;
	return devm_add_action_or_reset(dev, free_controls, controls) ?: controls->error;
}

static void clean_up_subdev(void *data)
{
	struct v4l2_subdev *subdev = data;

	v4l2_subdev_cleanup(subdev);
	media_entity_cleanup(&subdev->entity);
}

static void unregister_subdev(void *subdev)
{
	v4l2_async_unregister_subdev(subdev);
}

static int register_subdev(struct device *dev, struct sensor *sensor)
{
	struct v4l2_subdev *subdev = &sensor->subdev;

	v4l2_subdev_init(subdev, &subdev_ops);
	snprintf(subdev->name, sizeof(subdev->name), DRIVER_NAME " %s", dev_name(dev));
	subdev->owner = THIS_MODULE;
	subdev->dev = dev;
	subdev->internal_ops = &internal_ops;
	subdev->ctrl_handler = &sensor->controls;
	subdev->flags = V4L2_SUBDEV_FL_HAS_DEVNODE | V4L2_SUBDEV_FL_HAS_EVENTS;
	subdev->entity.function = MEDIA_ENT_F_CAM_SENSOR;
	sensor->pad.flags = MEDIA_PAD_FL_SOURCE;

	return media_entity_pads_init(&subdev->entity, 1, &sensor->pad) ?:
	       v4l2_subdev_init_finalize(subdev) ?:
	       devm_add_action_or_reset(dev, clean_up_subdev, subdev) ?:
	       v4l2_async_register_subdev_sensor(subdev) ?:
	       devm_add_action_or_reset(dev, unregister_subdev, subdev);
}

static int probe(struct platform_device *platform)
{
	struct device *dev = &platform->dev;
	struct sensor *sensor = devm_kzalloc(dev, sizeof(*sensor), GFP_KERNEL);

	if (!sensor)
		return -ENOMEM;

	dev_set_drvdata(dev, sensor);
	return read_wiring(dev, sensor) ?: power_up(dev, sensor) ?:
	       add_controls(dev, sensor) ?: register_subdev(dev, sensor);
}

static const struct of_device_id compatibles[] = {
	{ .compatible = "tapetum,sensor" },
	{ }
};
MODULE_DEVICE_TABLE(of, compatibles);

static struct platform_driver tapetum_sensor_driver = {
	.probe = probe,
	.driver = {
		.name = DRIVER_NAME,
		.of_match_table = compatibles,
		.dev_groups = wiring_groups,
		/* Unbinding would free the sub-device under a receiver that streams from it. */
		.suppress_bind_attrs = true,
	},
};
module_platform_driver(tapetum_sensor_driver);

MODULE_DESCRIPTION("Sub-device for camera sensors that Tapetum drives from user space");
MODULE_LICENSE("Dual MIT/GPL");
