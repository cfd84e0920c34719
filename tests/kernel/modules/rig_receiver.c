// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Receivers for tests, each with the habits of a real driver that cannot run
 * here. All are sensor -> bridge -> video node, and send flat frames.
 */
#include <linux/module.h>
#include <linux/platform_device.h>
#include <media/v4l2-device.h>
#include <media/v4l2-ioctl.h>
#include <media/videobuf2-v4l2.h>
#include <media/videobuf2-vmalloc.h>

#define FIRST_NODE 10
#define WIDEST_CROP 320
#define RKCIF_SET_MEMORY_MODE _IOW('V', BASE_VIDIOC_PRIVATE + 1, int)

enum habit {
	SAYS_IO_MC = BIT(0),
	KEEPS_CROPS = BIT(1),	  /* a new format only ever shrinks them */
	WAITS_FOR_LINKS = BIT(2), /* no frames while a second node is linked */
	ONE_ORDER = BIT(3),	  /* the bridge knows only RGGB */
	PACKS = BIT(4),		  /* under an unpacked format, until told otherwise */
	READ_ONLY = BIT(5),	  /* the node's format sets the pads' */
	LISTS_CURRENT = BIT(6),	  /* and has 12 bits only as grey */
	SENDS_UYVY = BIT(7),
};

enum { SENSOR, SINK, SOURCE, NODE, SECOND_NODE, PADS };

static struct receiver {
	const char *driver;
	enum habit habits;
	struct media_device media;
	struct v4l2_device parent;
	struct v4l2_subdev sensor, bridge;
	struct video_device node;
	struct media_entity second_node;
	struct media_pad pads[PADS];
	struct v4l2_mbus_framefmt formats[NODE];
	struct v4l2_rect crops[NODE];
	struct v4l2_pix_format stored;
	struct vb2_queue queue;
	struct mutex lock;
	struct delayed_work tick;
	u32 sequence;
} receivers[] = {
	{ "rkisp1", SAYS_IO_MC | KEEPS_CROPS },
	{ "rp1-cfe", SAYS_IO_MC | WAITS_FOR_LINKS | ONE_ORDER },
	{ "rkcif", PACKS },
	{ "unicam", READ_ONLY },
	{ "xilinx-vipp", LISTS_CURRENT },
	{ "serdes", SENDS_UYVY },
	{ "packer", PACKS },
};

/* Like many real nodes, these list formats that their input cannot give. */
static const struct { u32 pixels, code; } formats[] = {
	{ V4L2_PIX_FMT_YUYV, MEDIA_BUS_FMT_YUYV8_1X16 },
	{ V4L2_PIX_FMT_Y12, MEDIA_BUS_FMT_Y12_1X12 },
	{ V4L2_PIX_FMT_UYVY, MEDIA_BUS_FMT_UYVY8_1X16 },
	{ V4L2_PIX_FMT_SGRBG12, MEDIA_BUS_FMT_SGRBG12_1X12 },
	{ V4L2_PIX_FMT_SRGGB12, MEDIA_BUS_FMT_SRGGB12_1X12 },
};

static int format_index(struct receiver *rx, u32 pixels)
{
	int index = rx->habits & LISTS_CURRENT ? 1 : ARRAY_SIZE(formats) - 1;

	while (index && formats[index].pixels != pixels)
		index--;
	return index;
}

/* Sets one pad, and the pads of the same entity that follow from it. */
static void set_pad(struct receiver *rx, int pad, struct v4l2_mbus_framefmt format)
{
	struct v4l2_rect *crop = &rx->crops[pad];

	if (pad == SENSOR) {
		format.code = rx->habits & SENDS_UYVY ? MEDIA_BUS_FMT_UYVY8_1X16 : format.code;
		format.colorspace = rx->habits & SENDS_UYVY ? V4L2_COLORSPACE_SRGB : V4L2_COLORSPACE_RAW;
	} else if (pad == SINK && rx->habits & ONE_ORDER) {
		format.code = MEDIA_BUS_FMT_SRGGB12_1X12;
	} else if (pad == SOURCE) {
		format = rx->formats[SINK];
		format.width = rx->crops[SINK].width;
		format.height = rx->crops[SINK].height;
	}
	crop->width = rx->habits & KEEPS_CROPS ? min(crop->width, format.width) : format.width;
	crop->height = rx->habits & KEEPS_CROPS ? min(crop->height, format.height) : format.height;
	if (pad == SOURCE) {
		format.width = crop->width;
		format.height = crop->height;
	}
	rx->formats[pad] = format;
	if (pad == SINK)
		set_pad(rx, SOURCE, format);
}

static void set_pads(struct receiver *rx, u32 width, u32 height, u32 code)
{
	set_pad(rx, SENSOR, (struct v4l2_mbus_framefmt){ width, height, code, V4L2_FIELD_NONE });
	set_pad(rx, SINK, rx->formats[SENSOR]);
}

static int get_format(struct v4l2_subdev *device, struct v4l2_subdev_state *state,
		      struct v4l2_subdev_format *request)
{
	struct receiver *rx = v4l2_get_subdevdata(device);

	request->format = rx->formats[device->entity.pads - rx->pads + request->pad];
	return 0;
}

static int set_format(struct v4l2_subdev *device, struct v4l2_subdev_state *state,
		      struct v4l2_subdev_format *request)
{
	struct receiver *rx = v4l2_get_subdevdata(device);

	set_pad(rx, device->entity.pads - rx->pads + request->pad, request->format);
	return get_format(device, state, request);
}

static int set_crop(struct v4l2_subdev *device, struct v4l2_subdev_state *state,
		    struct v4l2_subdev_selection *request)
{
	struct receiver *rx = v4l2_get_subdevdata(device);
	int pad = SINK + request->pad;

	if (device != &rx->bridge || request->target != V4L2_SEL_TGT_CROP)
		return -EINVAL;
	rx->crops[pad] = request->r;
	rx->crops[pad].width = min_t(u32, request->r.width, WIDEST_CROP);
	set_pad(rx, pad, rx->formats[pad]);
	return 0;
}

static const struct v4l2_subdev_pad_ops pad_operations = {
	.get_fmt = get_format, .set_fmt = set_format, .set_selection = set_crop,
};
static const struct v4l2_subdev_ops subdevice_operations = { .pad = &pad_operations };

static bool is_linked(struct receiver *rx, int pad)
{
	return media_pad_remote_pad_first(&rx->pads[pad]);
}

static void send_frame(struct work_struct *work)
{
	struct receiver *rx = container_of(work, struct receiver, tick.work);
	int count = rx->queue.num_buffers;
	struct vb2_buffer *buffer = rx->queue.bufs[rx->sequence % count];

	if (buffer->state == VB2_BUF_STATE_ACTIVE &&
	    !(rx->habits & WAITS_FOR_LINKS && is_linked(rx, SECOND_NODE))) {
		memset(vb2_plane_vaddr(buffer, 0), 4, rx->stored.sizeimage);
		vb2_set_plane_payload(buffer, 0, rx->stored.sizeimage);
		to_vb2_v4l2_buffer(buffer)->sequence = rx->sequence++;
		buffer->timestamp = ktime_get_ns();
		vb2_buffer_done(buffer, VB2_BUF_STATE_DONE);
	}
	schedule_delayed_work(&rx->tick, HZ / 5);
}

static void return_buffers(struct vb2_queue *queue, enum vb2_buffer_state state)
{
	int index;

	for (index = 0; index < queue->num_buffers; index++)
		if (queue->bufs[index]->state == VB2_BUF_STATE_ACTIVE)
			vb2_buffer_done(queue->bufs[index], state);
}

static int start_streaming(struct vb2_queue *queue, unsigned int count)
{
	struct receiver *rx = vb2_get_drv_priv(queue);
	struct v4l2_mbus_framefmt *sent = &rx->formats[SENSOR], *last = &rx->formats[SOURCE];

	if (!is_linked(rx, NODE) || memcmp(sent, &rx->formats[SINK], 3 * sizeof(u32)) ||
	    last->width != rx->stored.width || last->height != rx->stored.height ||
	    last->code != formats[format_index(rx, rx->stored.pixelformat)].code ||
	    (rx->habits & LISTS_CURRENT && last->colorspace != rx->stored.colorspace)) {
		return_buffers(queue, VB2_BUF_STATE_QUEUED);
		return -EPIPE;
	}
	rx->sequence = 0;
	schedule_delayed_work(&rx->tick, 1);
	return 0;
}

static void stop_streaming(struct vb2_queue *queue)
{
	struct receiver *rx = vb2_get_drv_priv(queue);

	cancel_delayed_work_sync(&rx->tick);
	return_buffers(queue, VB2_BUF_STATE_ERROR);
}

static int set_up_queue(struct vb2_queue *queue, unsigned int *buffers, unsigned int *planes,
			unsigned int sizes[], struct device *allocators[])
{
	struct receiver *rx = vb2_get_drv_priv(queue);

	*planes = 1;
	sizes[0] = rx->stored.sizeimage;
	return 0;
}

/* The queue's own record of a buffer's state is list enough. */
static void take_buffer(struct vb2_buffer *buffer)
{
}

static const struct vb2_ops queue_operations = {
	.queue_setup = set_up_queue, .buf_queue = take_buffer,
	.start_streaming = start_streaming, .stop_streaming = stop_streaming,
};

static int describe(struct file *file, void *handle, struct v4l2_capability *capability)
{
	struct receiver *rx = video_drvdata(file);

	strscpy(capability->driver, rx->driver, sizeof(capability->driver));
	return 0;
}

static int list_formats(struct file *file, void *handle, struct v4l2_fmtdesc *entry)
{
	struct receiver *rx = video_drvdata(file);

	if (entry->index >= (rx->habits & LISTS_CURRENT ? 1 : ARRAY_SIZE(formats)))
		return -EINVAL;
	entry->pixelformat =
		rx->habits & LISTS_CURRENT ? rx->stored.pixelformat : formats[entry->index].pixels;
	return 0;
}

static int get_stored(struct file *file, void *handle, struct v4l2_format *format)
{
	format->fmt.pix = ((struct receiver *)video_drvdata(file))->stored;
	return 0;
}

static int try_stored(struct file *file, void *handle, struct v4l2_format *format)
{
	struct receiver *rx = video_drvdata(file);
	struct v4l2_pix_format *pix = &format->fmt.pix;

	pix->pixelformat = formats[format_index(rx, pix->pixelformat)].pixels;
	pix->bytesperline = rx->habits & PACKS ? ALIGN(pix->width * 12 / 8, 256) : pix->width * 2;
	pix->sizeimage = pix->bytesperline * pix->height;
	return 0;
}

static int set_stored(struct file *file, void *handle, struct v4l2_format *format)
{
	struct receiver *rx = video_drvdata(file);
	struct v4l2_pix_format *pix = &format->fmt.pix;

	try_stored(file, handle, format);
	rx->stored = *pix;
	if (rx->habits & READ_ONLY)
		set_pads(rx, pix->width, pix->height, formats[format_index(rx, pix->pixelformat)].code);
	return 0;
}

static long set_memory_mode(struct file *file, void *handle, bool first, unsigned int request, void *mode)
{
	struct receiver *rx = video_drvdata(file);

	if (request != RKCIF_SET_MEMORY_MODE || *(int *)mode != 1)
		return -ENOTTY;
	rx->habits &= ~PACKS;
	return 0;
}

static const struct v4l2_ioctl_ops node_operations = {
	.vidioc_querycap = describe, .vidioc_enum_fmt_vid_cap = list_formats,
	.vidioc_g_fmt_vid_cap = get_stored, .vidioc_try_fmt_vid_cap = try_stored,
	.vidioc_s_fmt_vid_cap = set_stored, .vidioc_default = set_memory_mode,
	.vidioc_reqbufs = vb2_ioctl_reqbufs, .vidioc_querybuf = vb2_ioctl_querybuf,
	.vidioc_qbuf = vb2_ioctl_qbuf, .vidioc_dqbuf = vb2_ioctl_dqbuf,
	.vidioc_streamon = vb2_ioctl_streamon, .vidioc_streamoff = vb2_ioctl_streamoff,
};
static const struct v4l2_file_operations file_operations = {
	.owner = THIS_MODULE, .open = v4l2_fh_open, .release = vb2_fop_release,
	.unlocked_ioctl = video_ioctl2, .poll = vb2_fop_poll, .mmap = vb2_fop_mmap,
};

static int add_subdevice(struct receiver *rx, struct v4l2_subdev *device, const char *name,
			 u32 function, int first_pad, int pads)
{
	v4l2_subdev_init(device, &subdevice_operations);
	v4l2_set_subdevdata(device, rx);
	strscpy(device->name, name, sizeof(device->name));
	device->flags = V4L2_SUBDEV_FL_HAS_DEVNODE;
	device->entity.function = function;
	return media_entity_pads_init(&device->entity, pads, &rx->pads[first_pad]) ?:
	       v4l2_device_register_subdev(&rx->parent, device);
}

static int add_nodes(struct receiver *rx, int number)
{
	rx->queue = (struct vb2_queue){
		.type = V4L2_BUF_TYPE_VIDEO_CAPTURE, .io_modes = VB2_MMAP, .drv_priv = rx,
		.ops = &queue_operations, .mem_ops = &vb2_vmalloc_memops, .lock = &rx->lock,
		.timestamp_flags = V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC,
	};
	rx->node = (struct video_device){
		.fops = &file_operations, .ioctl_ops = &node_operations, .v4l2_dev = &rx->parent,
		.queue = &rx->queue, .lock = &rx->lock, .release = video_device_release_empty,
		.device_caps = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING |
			       (rx->habits & SAYS_IO_MC ? V4L2_CAP_IO_MC : 0),
	};
	strscpy(rx->node.name, rx->driver, sizeof(rx->node.name));
	video_set_drvdata(&rx->node, rx);
	rx->second_node = (struct media_entity){ .name = "statistics", .function = MEDIA_ENT_F_IO_V4L };
	return vb2_queue_init(&rx->queue) ?:
	       media_entity_pads_init(&rx->node.entity, 1, &rx->pads[NODE]) ?:
	       video_register_device(&rx->node, VFL_TYPE_VIDEO, number) ?:
	       media_entity_pads_init(&rx->second_node, 1, &rx->pads[SECOND_NODE]) ?:
	       media_device_register_entity(&rx->media, &rx->second_node);
}

static int add_receiver(struct receiver *rx, int index)
{
	struct platform_device *device = platform_device_register_simple("rig-receiver", index, NULL, 0);
	const u32 fixed = MEDIA_LNK_FL_ENABLED | MEDIA_LNK_FL_IMMUTABLE;
	struct media_entity *bridge = &rx->bridge.entity;
	int pad;

	if (IS_ERR(device))
		return PTR_ERR(device);
	for (pad = 0; pad < PADS; pad++)
		rx->pads[pad].flags = pad == SENSOR || pad == SOURCE ? MEDIA_PAD_FL_SOURCE : MEDIA_PAD_FL_SINK;
	rx->crops[SINK] = rx->crops[SOURCE] = (struct v4l2_rect){ 0, 0, 128, 96 };
	set_pads(rx, 128, 96, MEDIA_BUS_FMT_SGRBG12_1X12);
	rx->stored = (struct v4l2_pix_format){ 128, 96, V4L2_PIX_FMT_YUYV };
	mutex_init(&rx->lock);
	INIT_DELAYED_WORK(&rx->tick, send_frame);
	rx->media.dev = &device->dev;
	strscpy(rx->media.driver_name, rx->driver, sizeof(rx->media.driver_name));
	strscpy(rx->parent.name, rx->driver, sizeof(rx->parent.name));
	media_device_init(&rx->media);
	rx->parent.mdev = &rx->media;
	return v4l2_device_register(&device->dev, &rx->parent) ?:
	       add_subdevice(rx, &rx->sensor, "sensor", MEDIA_ENT_F_CAM_SENSOR, SENSOR, 1) ?:
	       add_subdevice(rx, &rx->bridge, "bridge", MEDIA_ENT_F_VID_IF_BRIDGE, SINK, 2) ?:
	       add_nodes(rx, FIRST_NODE + index) ?:
	       media_create_pad_link(&rx->sensor.entity, 0, bridge, 0, fixed) ?:
	       media_create_pad_link(bridge, 1, &rx->node.entity, 0, rx->habits & READ_ONLY ? fixed : 0) ?:
	       media_create_pad_link(bridge, 1, &rx->second_node, 0, MEDIA_LNK_FL_ENABLED) ?:
	       __v4l2_device_register_subdev_nodes(&rx->parent, rx->habits & READ_ONLY) ?:
	       media_device_register(&rx->media);
}

/* Opening a sub-device looks for its parent's driver. */
static struct platform_driver driver = { .driver.name = "rig-receiver" };

/* There is no exit: the module lasts as long as its machine. */
static int __init start(void)
{
	int index, error = platform_driver_register(&driver);

	for (index = 0; index < ARRAY_SIZE(receivers) && !error; index++)
		error = add_receiver(&receivers[index], index);
	return error;
}

module_init(start);
MODULE_LICENSE("Dual MIT/GPL");
