// SPDX-License-Identifier: GPL-2.0
/*
 * One power-up of an ATmega328P in simavr. Its UART is standard input and output,
 * and never keeps it waiting, so that its cycles can be counted exactly.
 *
 * The power goes at the end of the input, or after --cut cycles. Then the EEPROM
 * is saved to the file "storage" that it came from, the RAM to "ram", and the
 * cycles and the deepest stack to "counts". With --bare, nothing is lent to the
 * chip that a real one lacks.
 */

#include <avr_eeprom.h>
#include <err.h>
#include <sim_avr.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

#define GPIOR1		0x4a
#define GPIOR2		0x4b
#define UCSR0A		0xc0
#define UDR0		0xc6
#define UART_READY	0xa0

#define RAM_START	0x100
#define EEPROM_SIZE	1024

static bool input_ended;

static uint8_t on_read(avr_t *avr, avr_io_addr_t address, void *unused)
{
	uint8_t byte;

	switch (address) {
	case GPIOR1:
		return 1;
	case GPIOR2:
		if (getrandom(&byte, 1, 0) != 1)
			err(1, "getrandom");
		return byte;
	case UCSR0A:
		return UART_READY;
	default:
		fflush(stdout);
		input_ended = !fread(&byte, 1, 1, stdin);
		return input_ended ? 0 : byte;
	}
}

static void on_write(avr_t *avr, avr_io_addr_t address, uint8_t byte, void *unused)
{
	putchar(byte);
}

static size_t load(const char *path, uint8_t *bytes, size_t size)
{
	FILE *file = fopen(path, "r");

	if (!file)
		err(1, "%s", path);
	size = fread(bytes, 1, size, file);
	fclose(file);
	return size;
}

static void save(const char *path, const void *bytes, size_t len)
{
	FILE *file = fopen(path, "w");

	if (!file || fwrite(bytes, 1, len, file) != len || fclose(file))
		err(1, "%s", path);
}

static void wire(avr_t *avr, bool bare)
{
	avr->io[AVR_DATA_TO_IO(UCSR0A)].r.c = on_read;
	avr->io[AVR_DATA_TO_IO(UDR0)].r.c = on_read;
	avr->io[AVR_DATA_TO_IO(UDR0)].w.c = on_write;
	if (bare)
		return;
	avr->io[AVR_DATA_TO_IO(GPIOR1)].r.c = on_read;
	avr->io[AVR_DATA_TO_IO(GPIOR2)].r.c = on_read;
}

/* Returns the deepest stack. */
static int run(avr_t *avr, avr_cycle_count_t cut)
{
	int deepest = 0, low = avr->data[R_SPL];

	while (!input_ended && avr->cycle < cut) {
		int depth;

		if (avr_run(avr) != cpu_Running)
			errx(1, "the chip stopped at %#x", avr->pc);

		/* A frame is made by setting the high byte, then the low. */
		if (avr->data[R_SPL] == low)
			continue;
		low = avr->data[R_SPL];
		depth = avr->ramend - (avr->data[R_SPH] << 8 | low);
		if (depth > deepest)
			deepest = depth;
	}
	return deepest;
}

int main(int argc, char **argv)
{
	const bool bare = argc == 3 && !strcmp(argv[2], "--bare");
	const bool cut = argc == 4 && !strcmp(argv[2], "--cut");
	avr_t *avr = avr_make_mcu_by_name("atmega328p");
	avr_eeprom_desc_t eeprom = { .size = EEPROM_SIZE };
	char counts[64];
	int stack;

	if (argc != 2 && !bare && !cut)
		errx(2, "usage: atmega IMAGE.bin [--bare | --cut CYCLES]");
	if (!avr || avr_init(avr))
		errx(1, "simavr has no ATmega328P");

	avr->codeend = load(argv[1], avr->flash, avr->flashend + 1);
	avr_ioctl(avr, AVR_IOCTL_EEPROM_GET, &eeprom);
	if (!eeprom.ee || load("storage", eeprom.ee, EEPROM_SIZE) != EEPROM_SIZE)
		errx(1, "cannot load the EEPROM");
	wire(avr, bare);

	stack = run(avr, cut ? strtoull(argv[3], NULL, 10) : -1ULL);

	save("storage", eeprom.ee, EEPROM_SIZE);
	save("ram", avr->data + RAM_START, avr->ramend + 1 - RAM_START);
	save("counts", counts, sprintf(counts, "%llu %d\n",
				       (unsigned long long)avr->cycle, stack));
	return 0;
}
