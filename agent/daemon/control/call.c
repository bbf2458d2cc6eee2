#include "agent/daemon/control/call.h"

#include <errno.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "agent/daemon/control/no_linger.h"

/* Only root has a use for sending a descriptor, so nobody else's is taken. */
static int receive_text(int client, struct message *message)
{
	ssize_t length = recv(client, message->text, sizeof(message->text) - 1, 0);

	message->fd_count = 0;
	if (length <= 0)
		return length ? -errno : -ECONNRESET;
	message->text[length] = '\0';
	return 0;
}

int call_receive(struct call *call, bool is_root, struct diag *diag)
{
	struct no_linger section = no_linger_begin();
	struct message message;
	int error = is_root ? message_receive(call->client, &message)
			    : receive_text(call->client, &message);

	if (message.fd_count)
		call->attachment = message.fds[--message.fd_count];
	message_close_fds(&message);
	no_linger_end(section);
	if (!error)
		error = request_parse(message.text, &call->request, diag);
	if (!error && call->request.needs_root && !is_root)
		error = diag_error(diag, -EPERM, "only root may change anything; use sudo");
	return error;
}

bool call_send(const struct call *call, struct answer *answer)
{
	const struct text *lines = answer->result ? &answer->diag.errors : &answer->diag.notes;
	struct message *reply = &answer->extras;
	bool has_descriptors;

	snprintf(reply->text, sizeof(reply->text), "%d %.*s", -answer->result,
		 (int)(lines->length ? lines->length - 1 : 0), text_string(lines));
	has_descriptors =
		call->client >= 0 && !message_send(call->client, reply) && reply->fd_count;
	message_close_fds(reply);
	diag_release(&answer->diag);
	return has_descriptors;
}

void call_close(const struct call *call)
{
	struct no_linger section = no_linger_begin();

	if (call->client >= 0)
		close(call->client);
	if (call->attachment >= 0)
		close(call->attachment);
	no_linger_end(section);
}

void call_answer(const struct call *call, int result, struct diag *diag)
{
	struct answer answer = { .result = result, .diag = *diag };

	*diag = (struct diag){ 0 };
	call_send(call, &answer);
	call_close(call);
}
