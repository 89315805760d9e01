// A warp's row of a record.
#pragma once
#include "layout.cuh"

// A row is dozens of addresses. In shared memory they leave the registers to the search.
template <typename Rows>
INLINED auto& shared_row(const Rows& rows, int index) {
    __shared__ decltype(row_of(rows, 0)) own[BLOCK / Warp::SIZE];
    Warp::alone([&] { own[Warp::in_block()] = row_of(rows, index); });
    return own[Warp::in_block()];
}
