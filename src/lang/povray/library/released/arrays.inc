// Macros on arrays of one dimension.
#ifndef (Built_In_Arrays)
#declare Built_In_Arrays = version;
#version 3.5;

#macro Rand_Array_Item(Array, Stream)
  #local Count_ = dimension_size(Array, 1);
  Array[min(floor(rand(Stream) * 0.9999999 * Count_), Count_ - 1)]
#end

#macro Resize_Array(Array, Size)
  #local Resized_ = array[Size]
  #for (At_, 0, min(Size, dimension_size(Array, 1)) - 1)
    #ifdef (Array[At_]) #local Resized_[At_] = Array[At_]; #end
  #end
  #declare Array = Resized_
#end

// Sorting goes through these two, so a scene can redefine them for other kinds of item.
#macro Sort_Compare(Array, A, B) (Array[A] < Array[B]) #end
#macro Sort_Swap_Data(Array, A, B)
  #local Item_ = Array[A];
  #declare Array[A] = Array[B];
  #declare Array[B] = Item_;
#end

#macro Reverse_Array(Array)
  #local Last_ = dimension_size(Array, 1) - 1;
  #for (At_, 0, (Last_ - 1) / 2)
    #local Item_ = Array[At_];
    #declare Array[At_] = Array[Last_ - At_];
    #declare Array[Last_ - At_] = Item_;
  #end
#end

// Comb sort: it needs only comparisons and swaps, and no recursion.
#macro Sort_Partial_Array(Array, First, Last)
  #local Gap_ = Last - First + 1;
  #local Swapped_ = true;
  #while (Gap_ > 1 | Swapped_)
    #local Gap_ = max(floor(Gap_ / 1.3), 1);
    #local Swapped_ = false;
    #for (At_, First, Last - Gap_)
      #if (Sort_Compare(Array, At_ + Gap_, At_))
        Sort_Swap_Data(Array, At_, At_ + Gap_)
        #local Swapped_ = true;
      #end
    #end
  #end
#end

#macro Sort_Array(Array) Sort_Partial_Array(Array, 0, dimension_size(Array, 1) - 1) #end

#version Built_In_Arrays;
#end
