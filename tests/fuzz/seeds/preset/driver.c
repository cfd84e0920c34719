/* In the manner of a sensor driver. The values are made up, and do nothing useful on a chip. */
#include <linux/i2c.h>

#define REG_DELAY 0xFFFE
#define REG_NULL 0xFFFF
#define ROWS (600 / 2)
#define LOG(format, ...) printk(KERN_INFO "camera: " format, ##__VA_ARGS__)

struct regval {
	u16 addr;
	u16 val;
};

static const struct regval bars[] = {
	{0x301A, 0x0001}, // reset
	{REG_DELAY, 2000},
	{.addr = 0x3012, .val = ROWS},
#if 0
	{0x3070, 0x0001},
#else
	{0x3070, 0x0002},
#endif
	{REG_NULL, 0x00},
};
static const u16 words[] = {0x1111, 0x2222, 0x3333};
static const int packed[] = {0x3ED0000A, 0x3ED2000B, 0xFFFF0000};

static int write_reg(struct i2c_client *client, u16 reg, u16 val)
{
	u8 buf[4] = {reg >> 8, reg, val >> 8, val};

	return i2c_master_send(client, buf, 4) == 4 ? 0 : -EIO;
}

static int write_array(struct i2c_client *client, const struct regval *row)
{
	int ret = 0;

	for (; !ret && row->addr != REG_NULL; row++)
		if (row->addr == REG_DELAY)
			usleep_range(row->val, row->val * 2);
		else
			ret = write_reg(client, row->addr, row->val);
	return ret;
}

static void load_words(struct i2c_client *client)
{
	write_reg(client, 0x3088, 0x8000);
	for (int i = 0; i < ARRAY_SIZE(words); i++)
		write_reg(client, 0x3086, words[i]);
}

int start(struct i2c_client *client)
{
	int ret = write_array(client, bars), i = 0;

#ifdef BOARD_HAS_FLASH
	write_reg(client, 0x3046, 0x0100);
#endif
	if (ret < 0) {
		LOG("failed: %d\n", ret);
		return ret;
	}
	load_words(client);
	msleep(5);
	while ((packed[i] >> 16 & 0xFFFF) != REG_NULL) {
		write_reg(client, packed[i] >> 16 & 0xFFFF, packed[i] & 0xFFFF);
		i++;
	}
	return write_reg(client, 0x301A, (read_reg(client, 0x301A) & ~2) | 4);
}
