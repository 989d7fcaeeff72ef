/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* AES-128 on one block, in place and in constant time on any processor. */
#ifndef _KIMAP_CORE_AES_H
#define _KIMAP_CORE_AES_H

#include "base.h"

void kimap_aes_encrypt(const u8 key[16], u8 block[16]);
void kimap_aes_decrypt(const u8 key[16], u8 block[16]);

#endif /* _KIMAP_CORE_AES_H */
