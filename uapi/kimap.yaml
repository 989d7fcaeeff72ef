# SPDX-License-Identifier: ((GPL-2.0 WITH Linux-syscall-note) OR BSD-3-Clause)
#
# kimap.h is written by hand and has the rules. A test holds the two equal.
---
name: kimap
protocol: genetlink
uapi-header: kimap/kimap.h

doc: Private authentication of RFID tags, whose keys stay in the kernel.

definitions:
  - {type: const, name: key-prefix, value: "kimap:"}
  - {type: const, name: no-group, value: 0xffffffff}
  - {type: const, name: master-len, value: 32}
  - {type: const, name: fingerprint-len, value: &fingerprint-len 8}
  - {type: const, name: revision-len, value: &revision-len 12}
  - {type: const, name: key-print-len, value: &key-print-len 16}
  - {type: const, name: uid-len, value: &uid-len 7}
  - {type: const, name: side-len, value: &side-len 16}
  - {type: const, name: name-max, value: &name-max 63}
  - {type: const, name: note-max, value: &note-max 1023}
  - {type: const, name: search-max, value: 15}
  - {type: const, name: cursor-max, value: &cursor-max 128}
  - {type: const, name: sealed-max, value: &sealed-max 128}
  - {type: const, name: message-max, value: &message-max 240}
  - {type: const, name: apdu-max, value: &apdu-max 262}
  - {type: const, name: batch-max, value: &batch-max 256}
  - {type: const, name: unconfirmed-max, value: 8}
  - {type: const, name: servers-max, value: 64}
  - {type: const, name: tags-max, value: 65536}
  - {type: const, name: exchanges-max, value: 4096}
  - {type: const, name: records-max, value: 16777216}
  - {type: const, name: paper-records-max, value: 16384}
  - {type: const, name: timeout-ms-min, value: &timeout-ms-min 100}
  - {type: const, name: timeout-ms-default, value: 5000}
  - {type: const, name: timeout-ms-max, value: &timeout-ms-max 30000}
  - type: enum
    name: suite
    doc: In kimap.h, enum kimap_suite_id.
    value-start: 1
    entries: [paper64, paper128, kimap128, ntag424]
  - type: enum
    name: result
    doc: How an exchange stands.
    render-max: true
    entries: [proceed, authenticated, unknown, revoked, stale, ambiguous,
              rejected, unstored, abandoned, expired]
  - type: enum
    name: event
    doc: In kimap.h, enum kimap_event_type.
    value-start: 1
    entries: [server-created, server-deleted, record-revoked, exchange-ended]

attribute-sets:
  - name: kimap
    attributes:
      - {name: pad, type: pad}
      - {name: server, type: u32}
      - {name: name, type: string, checks: {max-len: *name-max}}
      - {name: suite, type: u32, enum: suite}
      - {name: master-key, type: s32, doc: The serial of a logon key.}
      - {name: note, type: string, checks: {max-len: *note-max}}
      - name: timeout-ms
        type: u32
        checks: {min: *timeout-ms-min, max: *timeout-ms-max}
      - {name: fixed-nonces, type: flag}
      - name: fingerprint
        type: binary
        checks: {exact-len: *fingerprint-len}
      - {name: cursor, type: binary, checks: {max-len: *cursor-max}}
      - {name: records, type: u32}
      - {name: max-records, type: u32}
      - {name: revoked, type: u32, doc: How many records are revoked.}
      - {name: pending, type: u32, doc: How many records have a pending key.}
      - {name: exchanges, type: u32, doc: How many exchanges are open.}
      - name: counter
        type: nest
        nested-attributes: counter
        multi-attr: true
      - name: record
        type: nest
        nested-attributes: record
        multi-attr: true
      - name: exchange
        type: nest
        nested-attributes: exchange
        multi-attr: true
      - {name: count, type: u32, checks: {min: 1, max: *batch-max}}
      - {name: nonce, type: binary}
      - {name: tag, type: u32}
      - {name: key, type: binary}
      - {name: blank, type: flag}
      - {name: apdu, type: binary, checks: {max-len: *apdu-max}}
      - {name: sequence, type: u64}
      - {name: event, type: u32, enum: event}
      - {name: search, type: string, doc: The search path in use.}
      - {name: sealed, type: binary, checks: {max-len: *sealed-max}, doc: A tag's key.}
      - {name: group, type: u32, doc: The group id that a context is lent to.}
  - name: counter
    attributes:
      - {name: pad, type: pad}
      - {name: result, type: u32, enum: result}
      - {name: value, type: u64, doc: How many exchanges ended so.}
  - name: record
    attributes:
      - {name: pad, type: pad}
      - {name: id, type: u64}
      - {name: period, type: u64, checks: {min: 1}}
      - {name: revoked, type: flag}
      - {name: pending, type: flag}
      - name: revision
        type: binary
        checks: {exact-len: *revision-len}
      - name: previous
        type: binary
        doc: The revision that a change was made from.
        checks: {exact-len: *revision-len}
      - {name: sealed, type: binary, checks: {max-len: *sealed-max}}
      - {name: key, type: binary}
      - {name: mask, type: binary, doc: Fresh random bytes as long as a key.}
      - {name: masked-key, type: binary, doc: The generated key XOR mask.}
      - name: key-print
        type: binary
        checks: {exact-len: *key-print-len}
      - {name: released, type: flag}
      - {name: uid, type: binary, checks: {exact-len: *uid-len}}
      - {name: side, type: binary, checks: {exact-len: *side-len}, doc: Keys 1 to 4.}
  - name: exchange
    attributes:
      - {name: id, type: u32}
      - {name: result, type: u32, enum: result}
      - {name: message, type: binary, checks: {max-len: *message-max}}
      - name: unconfirmed
        type: binary
        doc: The xs and xt of each exchange whose CONFIRM was lost, end to end.
      - {name: stored, type: flag}
      - {name: more, type: flag}
      - {name: record, type: nest, nested-attributes: record}
      - {name: release, type: flag}
  - name: sealed-record
    subset-of: record
    attributes: [{name: id}, {name: previous}, {name: sealed}]
  - name: load
    subset-of: kimap
    attributes:
      - {name: server}
      - {name: record, nested-attributes: sealed-record}

operations:
  # Without admin-perm, the group that a context is lent to may use a command too.
  # A request and its reply share their nests. kimap.h says what each has in them.
  list:
    - name: server-new
      doc: Make a server context.
      attribute-set: kimap
      flags: [admin-perm]
      do:
        request:
          attributes: [name, suite, master-key, note, timeout-ms, fixed-nonces]
        reply: &server
          attributes: [server, name, suite, fingerprint, timeout-ms, records,
                       max-records, revoked, pending, exchanges, counter, note,
                       cursor, group, fixed-nonces, search]
    - name: server-get
      doc: Describe a server context, or all of them.
      attribute-set: kimap
      do:
        request: {attributes: [server, name]}
        reply: *server
      dump:
        reply: *server
    - name: server-set
      doc: Note how much of the store a context has seen, or lend it to a group.
      attribute-set: kimap
      do:
        request: {attributes: [server, cursor, group]}
    - name: server-del
      doc: Delete a server context.
      attribute-set: kimap
      flags: [admin-perm]
      do:
        request: {attributes: [server]}
    - name: record-new
      doc: Seal new records, for the caller to store and then load.
      attribute-set: kimap
      flags: [admin-perm]
      do: &record-command
        request: {attributes: [server, record]}
        reply: {attributes: [record]}
    - name: record-load
      doc: Open sealed records into a context.
      attribute-set: load
      do:
        request: {attributes: [server, record]}
    - name: record-revoke
      doc: Seal a record as revoked, for the caller to store and then load.
      attribute-set: kimap
      do: *record-command
    - name: record-get
      doc: Describe a record, or all those of a context.
      attribute-set: kimap
      do: *record-command
      dump:
        request: {attributes: [server]}
        reply: {attributes: [record]}
    - name: exchange-begin
      doc: Draw a CHALLENGE, and open exchanges under it.
      attribute-set: kimap
      do:
        request: {attributes: [server, count, timeout-ms, nonce]}
        reply: {attributes: [nonce, exchange]}
    - name: exchange-hello
      doc: Take the HELLO of one or more tags.
      attribute-set: kimap
      do: &step
        request: {attributes: [server, exchange]}
        reply: {attributes: [exchange]}
    - name: exchange-offer
      doc: Give the OFFER, or its next part.
      attribute-set: kimap
      do: *step
    - name: exchange-confirm
      doc: Take the tag's CONFIRM.
      attribute-set: kimap
      do: *step
    - name: exchange-end
      doc: End an exchange, and give its final result.
      attribute-set: kimap
      do: *step
    - name: tag-new
      doc: Make a tag in software.
      attribute-set: kimap
      flags: [admin-perm]
      do:
        request: {attributes: [suite, key, sealed, master-key, fixed-nonces]}
        reply: &tag
          attributes: [tag, suite, blank, fixed-nonces]
    - name: tag-get
      doc: Describe a tag context, or all of them.
      attribute-set: kimap
      flags: [admin-perm]
      do:
        request: {attributes: [tag]}
        reply: *tag
      dump:
        reply: *tag
    - name: tag-del
      doc: Delete a tag context.
      attribute-set: kimap
      flags: [admin-perm]
      do:
        request: {attributes: [tag]}
    - name: tag-apdu
      doc: Have a tag answer one APDU.
      attribute-set: kimap
      flags: [admin-perm]
      do:
        request: {attributes: [tag, apdu, nonce]}
        reply: {attributes: [apdu, sealed]}
    - name: event
      doc: Something happened to a server context.
      attribute-set: kimap
      event:
        attributes: [sequence, event, server, name, exchange, record]
      mcgrp: events
    - name: exchange-locate
      doc: Take the locator of an NTAG 424 DNA.
      attribute-set: kimap
      do: *step
    - name: exchange-auth
      doc: Answer that chip's challenge.
      attribute-set: kimap
      do: *step
    - name: record-find
      doc: Describe a chip's records that are released or in period 1.
      attribute-set: kimap
      do: *record-command
    - name: record-side
      doc: Give the side key of such a record.
      attribute-set: kimap
      flags: [admin-perm]
      do: *record-command
    - name: record-release
      doc: Seal such a record as released, for the caller to store and then load.
      attribute-set: kimap
      flags: [admin-perm]
      do: *record-command

mcast-groups:
  list:
    - name: events
      flags: [admin-perm]
