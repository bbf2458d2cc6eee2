#include "agent/daemon/control/quota.h"

#include <stddef.h>

struct account *quota_enter(struct quota *quota, uid_t uid, pid_t pid)
{
	struct account *end = quota->accounts + quota->used, *vacant = NULL;

	if (uid)
		pid = 0;
	for (struct account *account = quota->accounts; account < end; account++) {
		if (account->uid == uid && account->pid == pid) {
			account->waiting++;
			return account;
		}
		if (!vacant && !account->waiting && !account->unread)
			vacant = account;
	}
	if (!vacant)
		vacant = &quota->accounts[quota->used++];
	*vacant = (struct account){ uid, pid, .waiting = 1 };
	return vacant;
}

const struct account *quota_exceeded(const struct quota *quota)
{
	const struct account *largest = quota->accounts;
	unsigned int waiting = 0;

	for (unsigned int i = 0; i < quota->used; i++) {
		waiting += quota->accounts[i].waiting;
		if (quota->accounts[i].waiting > largest->waiting)
			largest = &quota->accounts[i];
	}
	return waiting > QUOTA_WAITING || largest->waiting > QUOTA_WAITING_EACH ? largest : NULL;
}

bool quota_allows_descriptors(const struct quota *quota, const struct account *account)
{
	unsigned int unread = 0;

	if (account->unread >= QUOTA_UNREAD_EACH)
		return false;
	for (unsigned int i = 0; i < quota->used; i++)
		unread += quota->accounts[i].unread;
	return unread < (account->uid ? QUOTA_UNREAD_BUT_ROOT : QUOTA_UNREAD);
}
