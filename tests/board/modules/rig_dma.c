// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A video DMA engine for tests. It stores the frames that are written to
 * /dev/rig-dma. A frame is lost if no buffer waits for one of just its size.
 */
#include <linux/dmaengine.h>
#include <linux/io.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/of_dma.h>
#include <linux/platform_device.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/uaccess.h>
#include <linux/vmalloc.h>

/* What is written, one after another, in pieces of any length. */
struct frame {
	u32 row_bytes, rows;
	u8 data[SZ_8M];
};

struct transfer {
	struct dma_async_tx_descriptor descriptor;
	struct list_head link;
	dma_addr_t start;
	size_t row_bytes, gap, rows;
};

static struct dma_device engine;
static struct dma_chan channel = { .device = &engine };
static struct frame *frame;
static size_t received;

/* Xilinx's driver calls in only where it may sleep. */
static DEFINE_MUTEX(lock);
static LIST_HEAD(submitted);
static LIST_HEAD(issued);

static dma_cookie_t submit(struct dma_async_tx_descriptor *descriptor)
{
	mutex_lock(&lock);
	list_add_tail(&container_of(descriptor, struct transfer, descriptor)->link, &submitted);
	mutex_unlock(&lock);
	return DMA_MIN_COOKIE;
}

static struct dma_async_tx_descriptor *prepare(struct dma_chan *chan,
					       struct dma_interleaved_template *shape,
					       unsigned long flags)
{
	struct transfer *transfer = kzalloc(sizeof(*transfer), GFP_KERNEL);

	if (!transfer)
		return NULL;

	dma_async_tx_descriptor_init(&transfer->descriptor, chan);
	transfer->descriptor.tx_submit = submit;
	transfer->start = shape->dst_start;
	transfer->row_bytes = shape->sgl[0].size;
	transfer->gap = shape->sgl[0].icg;
	transfer->rows = shape->numf;
	return &transfer->descriptor;
}

static void issue(struct dma_chan *chan)
{
	mutex_lock(&lock);
	list_splice_tail_init(&submitted, &issued);
	mutex_unlock(&lock);
}

static int terminate(struct dma_chan *chan)
{
	struct transfer *transfer, *next;

	mutex_lock(&lock);
	list_splice_init(&submitted, &issued);
	list_for_each_entry_safe(transfer, next, &issued, link)
		kfree(transfer);
	INIT_LIST_HEAD(&issued);
	mutex_unlock(&lock);
	return 0;
}

static void release(struct dma_chan *chan)
{
	terminate(chan);
}

static enum dma_status status(struct dma_chan *chan, dma_cookie_t cookie,
			      struct dma_tx_state *state)
{
	return DMA_IN_PROGRESS;
}

/* The board has no IOMMU, so a bus address is a physical one. */
static void store_frame(void)
{
	struct transfer *to;
	size_t row;

	mutex_lock(&lock);
	to = list_first_entry_or_null(&issued, struct transfer, link);
	if (to && to->row_bytes == frame->row_bytes && to->rows == frame->rows) {
		for (row = 0; row < to->rows; row++)
			memcpy(phys_to_virt(to->start + row * (to->row_bytes + to->gap)),
			       frame->data + row * to->row_bytes, to->row_bytes);
		list_del(&to->link);
		to->descriptor.callback(to->descriptor.callback_param);
		kfree(to);
	}
	mutex_unlock(&lock);
}

/* The header's length, until the header has come. */
static size_t expected(void)
{
	size_t header = offsetof(struct frame, data);

	return received < header ? header : header + (size_t)frame->row_bytes * frame->rows;
}

static ssize_t receive(struct file *file, const char __user *from, size_t length, loff_t *offset)
{
	if (expected() > sizeof(*frame))
		return -EFBIG;

	length = min(length, expected() - received);
	if (copy_from_user((u8 *)frame + received, from, length))
		return -EFAULT;

	received += length;
	if (received == expected()) {
		store_frame();
		received = 0;
	}
	return length;
}

static const struct file_operations operations = { .owner = THIS_MODULE, .write = receive };
static struct miscdevice node = {
	.minor = MISC_DYNAMIC_MINOR, .name = "rig-dma", .fops = &operations,
};

static int probe(struct platform_device *platform)
{
	frame = vmalloc(sizeof(*frame));
	if (!frame)
		return -ENOMEM;

	engine.dev = &platform->dev;
	engine.device_prep_interleaved_dma = prepare;
	engine.device_issue_pending = issue;
	engine.device_terminate_all = terminate;
	engine.device_free_chan_resources = release;
	engine.device_tx_status = status;
	dma_cap_set(DMA_INTERLEAVE, engine.cap_mask);
	dma_cap_set(DMA_PRIVATE, engine.cap_mask);
	INIT_LIST_HEAD(&engine.channels);
	list_add(&channel.device_node, &engine.channels);
	return dma_async_device_register(&engine) ?:
	       of_dma_controller_register(engine.dev->of_node, of_dma_xlate_by_chan_id, &engine) ?:
	       misc_register(&node);
}

static const struct of_device_id compatibles[] = { { .compatible = "tapetum,rig-dma" }, { } };
static struct platform_driver rig_dma_driver = {
	.probe = probe,
	.driver = { .name = "rig-dma", .of_match_table = compatibles },
};

/* There is no exit: the module lasts as long as its machine. */
builtin_platform_driver(rig_dma_driver);
MODULE_DESCRIPTION("Video DMA engine for tests");
MODULE_LICENSE("Dual MIT/GPL");
