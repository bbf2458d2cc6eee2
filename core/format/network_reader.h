/* The top level of the network file. */
#ifndef CORE_FORMAT_NETWORK_READER_H
#define CORE_FORMAT_NETWORK_READER_H

#include "core/format/document.h"
#include "core/format/network_file.h"

/* Reads a network from any part of a document. loader may be NULL. */
int network_read(const struct document *document, const struct value *root,
		 const struct source_loader *loader, struct network **network, struct diag *diag);

#endif
