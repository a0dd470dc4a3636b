/* A unit's chips, as a Linux module. It stands below gpiolib, the SPI core and the I²C core, so
 * everything from there up is the real thing. Only for a guest with one CPU. */
#ifndef CHIPS_H
#define CHIPS_H

#include <linux/debugfs.h>
#include <linux/device.h>
#include <linux/spi/spi.h>

/* As deploy/clinic.toml has them. */
enum { PIN_TRIGGER = 17, PIN_ADC_START = 24, PIN_DATA_READY = 25, PIN_TMS_TRIGGER = 27 };
enum { ADS1299_COUNT = 2 };

int header_add(struct device *board, struct dentry *folder);
void header_drive(unsigned pin, bool level);
bool header_level(unsigned pin);
s64 header_rose_ns(unsigned pin); /* 0 if it never has */

void ads1299_add(struct dentry *folder);
void ads1299_start_pin(bool level);
void ads1299_transfer(unsigned index, struct spi_device *spi, struct spi_transfer *transfer);

void mcp3208_add(struct dentry *folder);
void mcp3208_transfer(struct spi_device *spi, struct spi_transfer *transfer);

int ssd1306_add(struct device *board, struct dentry *folder);

#endif
