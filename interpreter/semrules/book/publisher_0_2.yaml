# The names that release 0.2 had built in. A rulebook takes each one that it does not declare.
# Stored rulebooks and runs depend on them, so never change this file.
dataset_field: DatasetName
published_field: PublishTime
rows_fields: [items, rows]
error_field: errorMessage
paging_field: pagination
page_field: currentPage
size_field: pageSize
page_count_field: totalPages
row_count_field: totalItems
list_file_field: ResourceName
list_day_field: Date
page_parameter: page
size_parameter: page_size
sort_parameter: sort_by
fixed_parameters: {order_by: ASC}
range_filter: ">={first}<={last}"
