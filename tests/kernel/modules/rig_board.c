// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A board for tests: I2C bus 9, whose transfers a program answers through
 * /dev/rig-board, and a GPIO chip that logs every change of level.
 */
#include <linux/gpio/driver.h>
#include <linux/i2c.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/uaccess.h>

/* The program reads one of these, fills in the answer, and writes it back. */
struct transfer {
	u8 serial, address, write_length, read_length, acknowledged;
	u8 data[59];
};

enum stage { IDLE, ASKED, TAKEN, ANSWERED };

static struct transfer pending;
static enum stage stage;
static DEFINE_SPINLOCK(lock);
static DECLARE_WAIT_QUEUE_HEAD(changed);

/* Moves on from one stage only, and swaps in the matching transfer, if any. */
static bool advance(enum stage from, enum stage to, struct transfer *in, struct transfer *out)
{
	bool moved;

	spin_lock(&lock);
	moved = stage == from && (from != TAKEN || in->serial == pending.serial);
	if (moved) {
		stage = to;
		if (in)
			pending = *in;
		if (out)
			*out = pending;
	}
	spin_unlock(&lock);
	if (moved)
		wake_up_all(&changed);
	return moved;
}

/* Takes a write, or a write and then a read: all that a register access needs. */
static int bus_transfer(struct i2c_adapter *adapter, struct i2c_msg *messages, int count)
{
	struct i2c_msg *first = &messages[0], *last = &messages[count - 1];
	struct transfer transfer = { .address = first->addr, .write_length = first->len };
	static u8 serial;

	if (count > 2 || first->flags & I2C_M_RD || (count == 2 && !(last->flags & I2C_M_RD)) ||
	    max(first->len, last->len) > sizeof(transfer.data))
		return -EOPNOTSUPP;
	transfer.serial = ++serial;
	transfer.read_length = count == 2 ? last->len : 0;
	memcpy(transfer.data, first->buf, first->len);

	advance(IDLE, ASKED, &transfer, NULL);
	wait_event_timeout(changed, READ_ONCE(stage) == ANSWERED, 20 * HZ);
	if (!advance(ANSWERED, IDLE, NULL, &transfer)) {
		spin_lock(&lock);
		stage = IDLE;
		spin_unlock(&lock);
		return -ETIMEDOUT;
	}
	if (!transfer.acknowledged)
		return -ENXIO;
	if (count == 2)
		memcpy(last->buf, transfer.data, last->len);
	return count;
}

static u32 bus_abilities(struct i2c_adapter *adapter)
{
	return I2C_FUNC_I2C;
}

static const struct i2c_algorithm algorithm = {
	.master_xfer = bus_transfer,
	.functionality = bus_abilities,
};
static struct i2c_adapter bus = { .owner = THIS_MODULE, .algo = &algorithm, .nr = 9, .name = "rig" };

static ssize_t take(struct file *file, char __user *to, size_t length, loff_t *offset)
{
	struct transfer transfer;

	if (length != sizeof(transfer))
		return -EINVAL;
	while (!advance(ASKED, TAKEN, NULL, &transfer))
		if (wait_event_interruptible(changed, READ_ONCE(stage) == ASKED))
			return -ERESTARTSYS;
	return copy_to_user(to, &transfer, length) ? -EFAULT : length;
}

static ssize_t answer(struct file *file, const char __user *from, size_t length, loff_t *offset)
{
	struct transfer transfer;

	if (length != sizeof(transfer) || copy_from_user(&transfer, from, length))
		return -EINVAL;
	advance(TAKEN, ANSWERED, &transfer, NULL);
	return length;
}

static const struct file_operations operations = { .owner = THIS_MODULE, .read = take, .write = answer };
static struct miscdevice node = { .minor = MISC_DYNAMIC_MINOR, .name = "rig-board", .fops = &operations };

static void pin_set(struct gpio_chip *chip, unsigned int line, int level)
{
	pr_info("rig pin %u %d %llu\n", line, level, ktime_get_ns() / NSEC_PER_USEC);
}

static int pin_output(struct gpio_chip *chip, unsigned int line, int level)
{
	pin_set(chip, line, level);
	return 0;
}

static struct gpio_chip pins = {
	.owner = THIS_MODULE, .label = "rig", .base = -1, .ngpio = 8,
	.set = pin_set, .direction_output = pin_output,
};

/* There is no exit: the module lasts as long as its machine. */
static int __init start(void)
{
	/* Lets a device tree, where there is one, refer to the bus. */
	bus.dev.of_node = of_find_compatible_node(NULL, NULL, "tapetum,rig-i2c");
	return misc_register(&node) ?: i2c_add_numbered_adapter(&bus) ?: gpiochip_add_data(&pins, NULL);
}

module_init(start);
MODULE_LICENSE("Dual MIT/GPL");
