#include "netlink/ebpf.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static unsigned int emit(struct ebpf_program *program, int code, int to, int from, int offset,
			 int32_t value)
{
	if (program->count == EBPF_MAX_INSTRUCTIONS) {
		program->overflowed = true;
		return 0;
	}
	program->instructions[program->count] = (struct bpf_insn){
		.code = (uint8_t)code,
		.dst_reg = (unsigned int)to & 0xfU,
		.src_reg = (unsigned int)from & 0xfU,
		.off = (int16_t)offset,
		.imm = value,
	};
	return program->count++;
}

/* The one instruction that takes two places. */
static void emit_wide(struct ebpf_program *program, int to, int kind, int32_t low, int32_t high)
{
	emit(program, BPF_LD | BPF_DW, to, kind, 0, low);
	emit(program, 0, 0, 0, 0, high);
}

void ebpf_alu(struct ebpf_program *program, int operation, int to, int from)
{
	emit(program, BPF_ALU64 | operation | BPF_X, to, from, 0, 0);
}

void ebpf_alu_value(struct ebpf_program *program, int operation, int to, int32_t value)
{
	emit(program, BPF_ALU64 | operation | BPF_K, to, 0, 0, value);
}

void ebpf_set(struct ebpf_program *program, int to, int64_t value)
{
	if (value == (int32_t)value)
		ebpf_alu_value(program, BPF_MOV, to, (int32_t)value);
	else
		emit_wide(program, to, 0, (int32_t)value, (int32_t)(value >> 32));
}

void ebpf_set_map(struct ebpf_program *program, int to, int map)
{
	emit_wide(program, to, BPF_PSEUDO_MAP_FD, map, 0);
}

void ebpf_set_address(struct ebpf_program *program, int to, int map, size_t offset)
{
	emit_wide(program, to, BPF_PSEUDO_MAP_VALUE, map, (int32_t)offset);
}

void ebpf_read(struct ebpf_program *program, int size, int to, int base, int offset)
{
	emit(program, BPF_LDX | BPF_MEM | size, to, base, offset, 0);
}

void ebpf_write(struct ebpf_program *program, int size, int base, int offset, int from)
{
	emit(program, BPF_STX | BPF_MEM | size, base, from, offset, 0);
}

void ebpf_atomic_add(struct ebpf_program *program, int base, int from)
{
	emit(program, BPF_STX | BPF_ATOMIC | BPF_DW, base, from, 0, BPF_ADD);
}

void ebpf_call(struct ebpf_program *program, enum bpf_func_id helper)
{
	emit(program, BPF_JMP | BPF_CALL, 0, 0, 0, (int32_t)helper);
}

void ebpf_return(struct ebpf_program *program, int32_t value)
{
	ebpf_set(program, R0, value);
	emit(program, BPF_JMP | BPF_EXIT, 0, 0, 0, 0);
}

unsigned int ebpf_jump(struct ebpf_program *program)
{
	return emit(program, BPF_JMP | BPF_JA, 0, 0, 0, 0);
}

unsigned int ebpf_jump_if(struct ebpf_program *program, int condition, int left, int right)
{
	return emit(program, BPF_JMP | condition | BPF_X, left, right, 0, 0);
}

unsigned int ebpf_jump_if_value(struct ebpf_program *program, int condition, int left,
				int32_t value)
{
	return emit(program, BPF_JMP | condition | BPF_K, left, 0, 0, value);
}

void ebpf_land(struct ebpf_program *program, unsigned int jump)
{
	program->instructions[jump].off = (int16_t)(program->count - jump - 1);
}

static int bpf(enum bpf_cmd command, union bpf_attr *attributes)
{
	long result = syscall(SYS_bpf, command, attributes, sizeof(*attributes));

	return result < 0 ? -errno : (int)result;
}

static int program_id(int descriptor, uint32_t *id)
{
	struct bpf_prog_info info;
	union bpf_attr attributes;
	int result;

	/* The kernel wants every unused byte zero, which an initialiser does not promise. */
	memset(&info, 0, sizeof(info));
	memset(&attributes, 0, sizeof(attributes));
	attributes.info.bpf_fd = (uint32_t)descriptor;
	attributes.info.info_len = sizeof(info);
	attributes.info.info = (uintptr_t)&info;
	result = bpf(BPF_OBJ_GET_INFO_BY_FD, &attributes);
	*id = info.id;
	return result;
}

int ebpf_load(const struct ebpf_program *program, const char *name, uint32_t *id)
{
	union bpf_attr attributes;
	int descriptor, result;

	if (program->overflowed)
		return -E2BIG;
	memset(&attributes, 0, sizeof(attributes));
	attributes.prog_type = BPF_PROG_TYPE_SCHED_CLS;
	attributes.insns = (uintptr_t)program->instructions;
	attributes.insn_cnt = program->count;
	attributes.license = (uintptr_t)(const char *)"";
	snprintf(attributes.prog_name, sizeof(attributes.prog_name), "%s", name);
	descriptor = bpf(BPF_PROG_LOAD, &attributes);
	if (descriptor < 0)
		return descriptor;
	result = program_id(descriptor, id);
	if (result) {
		close(descriptor);
		return result;
	}
	return descriptor;
}

static int map_create(enum bpf_map_type type, uint32_t flags, const char *name, size_t key_bytes,
		      size_t value_bytes, size_t entries)
{
	union bpf_attr attributes;

	memset(&attributes, 0, sizeof(attributes));
	attributes.map_type = type;
	attributes.map_flags = flags;
	attributes.key_size = (uint32_t)key_bytes;
	attributes.value_size = (uint32_t)value_bytes;
	attributes.max_entries = entries ? (uint32_t)entries : 1;
	snprintf(attributes.map_name, sizeof(attributes.map_name), "%s", name);
	return bpf(BPF_MAP_CREATE, &attributes);
}

int ebpf_hash_create(const char *name, size_t key_bytes, size_t value_bytes, size_t entries)
{
	return map_create(BPF_MAP_TYPE_HASH, 0, name, key_bytes, value_bytes, entries);
}

int ebpf_memory_create(const char *name, size_t bytes)
{
	return map_create(BPF_MAP_TYPE_ARRAY, BPF_F_MMAPABLE, name, sizeof(uint32_t), bytes, 1);
}

int ebpf_hash_put(int map, const void *key, const void *value)
{
	union bpf_attr attributes;

	memset(&attributes, 0, sizeof(attributes));
	attributes.map_fd = (uint32_t)map;
	attributes.key = (uintptr_t)key;
	attributes.value = (uintptr_t)value;
	return bpf(BPF_MAP_UPDATE_ELEM, &attributes);
}
